// Reads whole series in bounded memory. Short ones are read many at a time, and a long one alone and in pages. IoTDB sizes
// the pages of an answer by their rows, so before any strings are fetched it is asked how long they are.

import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { sizeOfPoints } from '../../model/columns.js'
import { seriesId } from '../series-lookup.js'
import type { DumpedPoints, RowSelection, SeriesSpan } from '../store.js'
import { batchesOf, PATHS_A_STATEMENT } from './batches.js'
import { selectPoints } from './select.js'
import type { Server } from './server.js'
import { isText, rowsThatFit, sizeOfTexts } from './text-lengths.js'

const FIRST_BATCH = 200
const LARGEST_BATCH = 1600
/** A page of an answer has thousands of rows, each with every field of its statement. */
const FIELDS_A_STATEMENT = 25
const FIRST_TEXT_ROWS = 256
const GROWTH = 4

interface PlacedSpan extends SeriesSpan {
  readonly at: number
}

/** Spans that one statement can read: the same fields, types and times on each of its devices. */
interface Statement {
  readonly selection: RowSelection
  readonly spans: readonly PlacedSpan[]
}

export async function* dumpPoints(
  server: Server,
  spans: readonly SeriesSpan[],
  size: number,
): AsyncGenerator<DumpedPoints[]> {
  for (let done = 0, count = FIRST_BATCH; done < spans.length; ) {
    const batch = spans.slice(done, done + count).map((span, index) => ({ at: done + index, ...span }))
    const parts = batch.length > 1 ? await readTogether(server, batch, size) : undefined
    if (!parts && batch.length > 1) {
      count = Math.ceil(batch.length / GROWTH)
      continue
    }
    let used = 0
    for await (const some of parts ? [parts] : readInPages(server, batch[0], size)) {
      for (const part of some) used += sizeOfPoints(part)
      if (some.length > 0) yield some
    }
    done += batch.length
    count = Math.min(LARGEST_BATCH, count * GROWTH, Math.ceil((batch.length * size) / (2 * used + 1)))
  }
}

/** Undefined if the points do not fit. */
async function readTogether(
  server: Server,
  batch: readonly PlacedSpan[],
  size: number,
): Promise<DumpedPoints[] | undefined> {
  const statements = statementsFor(batch)
  let room = size
  await mapConcurrently(statements, async ({ selection, spans }) => {
    const texts = room < 0 ? 0 : await sizeOfTexts(server, selection, spans.filter(isText), room)
    room -= texts
  })
  const parts: DumpedPoints[] = []
  await mapConcurrently(statements, async ({ selection, spans }) => {
    if (room < 0) return
    const places = new Map(spans.map((span) => [seriesId(span), span.at]))
    for await (const some of selectPoints(server, selection)) {
      for (const part of some) {
        parts.push({ at: places.get(seriesId(part)) as number, times: part.times, values: part.values })
        if (!Array.isArray(part.values)) room -= sizeOfPoints(part)
      }
      if (room < 0) return
    }
  })
  return room < 0 ? undefined : parts.sort((a, b) => a.at - b.at)
}

function statementsFor(batch: readonly PlacedSpan[]): Statement[] {
  const byDevice = groupBy(batch, ({ device, range }) => [range.start, range.stop, ...device].join('\n'))
  const rows = [...byDevice.values()].flatMap((own) => [...batchesOf(own, FIELDS_A_STATEMENT)])
  const alike = groupBy(rows, (row) =>
    [
      row[0].range.start,
      row[0].range.stop,
      ...row.flatMap(({ field, type, nativeType }) => [field, nativeType ?? type]),
    ].join('\n'),
  )
  return [...alike.values()].flatMap((group) => {
    const [fields, { range }] = [group[0].map(({ field }) => field), group[0][0]]
    return Array.from(batchesOf(group, Math.floor(PATHS_A_STATEMENT / fields.length)), (some) => ({
      selection: { devices: some.map(([{ device }]) => device), fields, range },
      spans: some.flat(),
    }))
  })
}

async function* readInPages(server: Server, span: PlacedSpan, size: number): AsyncGenerator<DumpedPoints[]> {
  const { at, device, field } = span
  let limit = isText(span) ? FIRST_TEXT_ROWS : size
  for (let { start, stop } = span.range; start < stop; ) {
    const selection = { devices: [device], fields: [field], range: { start, stop } }
    // Looking far ahead would make the server read long strings again for every page.
    if (isText(span))
      limit = await rowsThatFit(server, { limit: Math.min(size, limit * GROWTH), ...selection }, span, size)
    const parts: DumpedPoints[] = []
    for await (const some of selectPoints(server, { limit, ...selection }))
      for (const { times, values } of some) parts.push({ at, times, values })
    yield parts
    if (parts.reduce((rows, { times }) => rows + times.length, 0) < limit) return
    start = (parts.at(-1)?.times.at(-1) as bigint) + 1n
  }
}

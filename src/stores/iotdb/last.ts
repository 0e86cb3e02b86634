// Reads the newest point of each series in a range, with SELECT LAST. IoTDB answers that from a cache, and gives the
// values as text. Where that answer lies past the range or is not exact, the series is read again with an ordinary
// SELECT.

import { chainAhead } from '../../compute/scheduling/async.js'
import { type Values, valuesFrom } from '../../model/columns.js'
import { orAborted } from '../abort.js'
import type { LastSelection, Selection, SeriesPath, StoredPoints } from '../store.js'
import { inBatches } from './batches.js'
import { textsOf } from './blocks.js'
import { withSafeStart } from './coverage.js'
import { fromText, storeTypeOf } from './native-types.js'
import { SeriesNames } from './schema.js'
import { querySelection } from './schema-cache.js'
import { selectPoints } from './select.js'
import type { Server } from './server.js'
import { lastSql, uncachedLastSql, withoutUpperBound } from './sql.js'
import { readSummaries } from './summary-reader.js'

/**
 * IoTDB fills its cache of last points only for a statement without an upper bound, and most ranges end after
 * their data. So the bound is sent only if some series turns out to go on past it.
 *
 * A statement that fills the cache must run to its end. Otherwise it leaves blank entries, and the next insert fills one
 * with its own point, however late that is. So a caller who leaves stops waiting for it, but does not end it.
 */
export async function* lastPoints(
  server: Server,
  given: LastSelection,
  signal?: AbortSignal,
): AsyncGenerator<StoredPoints[], void> {
  yield* chainAhead(await inBatches(server, given, signal), (batch) => lastOfBatch(server, batch, signal))
}

async function* lastOfBatch(
  server: Server,
  batch: LastSelection,
  signal?: AbortSignal,
): AsyncGenerator<StoredPoints[], void> {
  signal?.throwIfAborted()
  if (batch.isAfterDeletes)
    return yield await selectUncached(server, await withSafeStart(server, batch, signal), signal)
  const endsTooLate = ({ times }: StoredPoints): boolean => times[0] >= batch.range.stop
  const points = await orAborted(selectLast(server, withoutUpperBound(batch)), signal)
  yield points.some(endsTooLate)
    ? await selectLast(server, await withSafeStart(server, batch, signal), signal)
    : points
}

async function selectLast(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<StoredPoints[]> {
  const { precision } = await server.facts(signal)
  const { range } = selection
  const wanted = selection.fields && new Set(selection.fields)
  const seriesNames = new SeriesNames()
  const newest = new Map<string, StoredPoints>()
  const toReread = new Map<string, SeriesPath>()
  for await (const blocks of querySelection(server, selection, (each) => lastSql(each, precision), signal)) {
    for (const block of blocks) {
      const [names, texts, types] = [/^Timeseries$/, /^Value$/, /^DataType$/].map((name) =>
        textsOf(block, name),
      )
      for (const [row, name = ''] of names.entries()) {
        const series = seriesNames.parse(name)
        const times = block.times.subarray(row, row + 1)
        if (times[0] < range.start || wanted?.has(series.field) === false) continue
        // A point past the range means that the upper bound could not be sent. A BLOB loses bytes as text.
        if (times[0] >= range.stop || types[row] === 'BLOB') toReread.set(name, series)
        else newest.set(name, { times, values: parseValue(texts[row] ?? '', types[row] ?? ''), ...series })
      }
    }
  }

  return [...newest.values(), ...(await reread(server, toReread.values(), range, signal))]
}

/** A delete that overlaps a SELECT LAST, or is cut short, can leave a deleted point in the cache for good. */
async function selectUncached(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<StoredPoints[]> {
  const { range } = selection
  const { precision } = await server.facts(signal)
  const answer = querySelection(server, selection, (each) => uncachedLastSql(each, precision), signal)
  const points: StoredPoints[] = []
  const tooLate: SeriesPath[] = []
  for await (const summaries of readSummaries(answer, ['last', 'lastTime'], range.start)) {
    for (const { device, field, columns } of summaries) {
      const times = columns.lastTime as BigInt64Array
      if (times[0] >= range.stop) tooLate.push({ device, field })
      else if (times[0] >= range.start) points.push({ device, field, times, values: columns.last as Values })
    }
  }
  return [...points, ...(await reread(server, tooLate, range, signal))]
}

async function reread(
  server: Server,
  series: Iterable<SeriesPath>,
  range: Selection['range'],
  signal?: AbortSignal,
): Promise<StoredPoints[]> {
  const points: StoredPoints[] = []
  for (const { device, field } of series) {
    const rows = { devices: [device], fields: [field], range, descending: true, limit: 1 }
    for await (const parts of selectPoints(server, rows, signal)) points.push(...parts)
  }
  return points
}

/** Java prints a number with all the digits that tell it from its neighbours, so the text is exact. */
function parseValue(text: string, nativeType: string): Values {
  return valuesFrom(storeTypeOf(nativeType), [fromText(text, nativeType)])
}

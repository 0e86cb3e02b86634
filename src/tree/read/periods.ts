// A field whose type has changed lies under another node in each of its periods (schema/type-history.ts). A read that meets
// such a field is split into ordinary reads, in each of which every field has one type, and their results are merged. The
// other fields are still read once, over the whole range.

import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { allOf, isOneOf, not } from '../../model/predicate.js'
import { compareSeries, compareTags, type Series } from '../../model/series.js'
import { contains, overlapOf, overlaps } from '../../model/time.js'
import { possibleTexts } from './evaluate.js'
import type { MeasurementRead } from './measurement-read.js'
import { type Stretch, stretchOfOneType, withoutGaps } from './one-type.js'

/** The reads that together give what this one means. Those of one field come oldest first. */
export async function splitByPeriod(read: MeasurementRead): Promise<MeasurementRead[]> {
  const { context, predicate } = read
  const { range, scale, oneType } = context
  const histories = read.fieldsOf().flatMap(({ name, periods }) => (periods ? { name, periods } : []))
  if (histories.length === 0) return [read]
  const stretches = await mapConcurrently(
    histories,
    async ({ periods }): Promise<Stretch[]> =>
      oneType ? [await stretchOfOneType(read, periods, oneType)] : periods.map((period) => ({ period })),
  )
  const pieces = stretches.flat().flatMap((stretch) => {
    const own = scale.rangeInStore(stretch.period.range)
    return own && overlaps(own, range) ? { range: overlapOf(own, range), ...stretch } : []
  })
  const steady = pieces
    .filter((piece) => !piece.gaps && contains(piece.range, range))
    .map(({ period }) => period)
  if (steady.length === histories.length) return [read.during(steady, predicate)]

  // From here on, statements name their fields.
  if (!possibleTexts(predicate, 'field')) await read.learnEveryName()
  const divided = histories
    .map(({ name }) => name)
    .filter((name) => !steady.some((each) => each.name === name))
  const alike = groupBy(
    pieces
      .filter(({ period }) => !steady.includes(period))
      .sort((a, b) => Number(a.range.start - b.range.start)),
    (piece) => (piece.gaps ? piece : `${piece.range.start}/${piece.range.stop}`),
  )
  // The reads run side by side, and share the buffer.
  const bufferSize = Math.ceil(context.bufferSize / (alike.size + 1))
  const parts = Array.from(alike.values(), (group) => {
    const [{ range, gaps }] = group
    const periods = group.map(({ period }) => period)
    const names = periods.map(({ name }) => name)
    return read.during(periods, allOf([predicate, isOneOf('field', names)]), {
      range,
      bufferSize,
      sift: gaps && ((chunks) => withoutGaps(chunks, gaps)),
    })
  })
  return [read.during(steady, allOf([predicate, not(isOneOf('field', divided))]), { bufferSize }), ...parts]
}

/** Runs the reads side by side, and gives their results in the order of series. Those of one series keep the reads' order. */
export async function* mergeBySeries<Result extends { readonly series: Series }>(
  reads: readonly MeasurementRead[],
  open: (read: MeasurementRead) => AsyncGenerator<Result, void>,
): AsyncGenerator<Result, void> {
  const streams = reads.map(open)
  if (streams.length === 1) return yield* streams[0]
  try {
    const heads = await mapConcurrently(streams, async (stream) => (await stream.next()).value || undefined)
    let tags: Series['tags'] = []
    for (let least = leastOf(heads); least; least = leastOf(heads)) {
      if (compareTags(tags, least.tags) !== 0) tags = least.tags
      for (const [at, stream] of streams.entries()) {
        const own = heads[at]?.series
        if (!own || compareSeries(own, least) !== 0) continue
        const series = { ...own, tags }
        for (let head = heads[at]; head?.series === own; head = heads[at]) {
          yield { ...head, series }
          heads[at] = (await stream.next()).value || undefined
        }
      }
    }
  } finally {
    await Promise.allSettled(streams.map((stream) => stream.return()))
  }
}

function leastOf(heads: readonly ({ readonly series: Series } | undefined)[]): Series | undefined {
  let least: Series | undefined
  for (const head of heads) if (head && (!least || compareSeries(head.series, least) < 0)) least = head.series
  return least
}

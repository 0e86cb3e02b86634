import { concatPoints, firstAtOrAfter, type Points, slicePoints } from '../../model/columns.js'
import type { SeriesSpan, Store, StoredPoints } from '../../stores/store.js'
import { mergePaths } from '../../tree/read/stored-points.js'

/** Reads a series that lies on several paths, oldest first. Each step goes up to the time that all of them have been read to. */
export async function* dumpMerged(
  store: Store,
  spans: readonly SeriesSpan[],
  size: number,
): AsyncGenerator<Points> {
  const streams = spans.map((span) =>
    store.dump([span], Math.ceil(size / spans.length))[Symbol.asyncIterator](),
  )
  const held: (Points | undefined)[] = []
  for (;;) {
    for (const [at, stream] of streams.entries()) {
      if (held[at]?.times.length) continue
      const { done, value } = await stream.next()
      held[at] = done ? undefined : concatPoints(value)
    }
    const [horizon] = BigInt64Array.from(held.flatMap((points) => points?.times.at(-1) ?? [])).sort()
    if (horizon === undefined) return
    const parts = spans.flatMap(({ device, field }, at): StoredPoints[] => {
      const points = held[at]
      const cut = points ? firstAtOrAfter(points.times, horizon + 1n) : 0
      if (!points || cut === 0) return []
      held[at] = slicePoints(points, cut, points.times.length)
      return [{ device, field, ...slicePoints(points, 0, cut) }]
    })
    yield* mergePaths(parts, false)
  }
}

// Finds the times at which a field holds no point on any device, since only those may get another type. Nothing records
// which shards are in use, so that ordinary writes pay nothing for this. The store is asked when a type conflicts.

import { mapConcurrently } from '../../compute/scheduling/async.js'
import { shardAt } from '../../compute/time/shards.js'
import type { Bucket } from '../../model/bucket.js'
import { hasCode } from '../../model/errors.js'
import { contains, overlapOf, overlaps, type TimeRange, unionOf } from '../../model/time.js'
import type { Store } from '../../stores/store.js'
import { type FieldLayout, type FieldPeriod, type Layout, periodsOf } from '../schema/layout.js'
import { TimeScale } from '../time-scale.js'

/**
 * Ranges that seem to hold no point of the field, oldest first. They take in every one of `wanted` that holds none, and as
 * many shards around it as the same answers show to be empty. `wanted` is oldest first too.
 */
export async function vacanciesAround(
  store: Store,
  bucket: Bucket,
  layout: Layout,
  field: FieldLayout,
  wanted: readonly TimeRange[],
): Promise<TimeRange[]> {
  const found: TimeRange[] = []
  for (const period of periodsOf(field)) {
    const pending = wanted.filter((range) => overlaps(range, period.range))
    // This walks back in time, and each answer settles all that lies after the point that it gives.
    for (let { range } = period; pending.length > 0; ) {
      const last = await lastTime(store, layout, { ...period, range })
      const start = last === undefined ? range.start : shardAt(last, bucket).stop
      if (start < range.stop) found.push({ start, stop: range.stop })
      pending.length = last === undefined ? 0 : pending.findLastIndex(({ stop }) => stop <= last) + 1
      range = overlapOf(range, { start: range.start, stop: pending.at(-1)?.stop ?? range.start })
    }
  }
  return found.length > 0 && (await mayRead(store, layout)) ? unionOf(found) : []
}

/** The one of the vacancies, which are oldest first, that takes in the range. */
export function vacancyFor(range: TimeRange, vacancies: readonly TimeRange[] = []): TimeRange | undefined {
  let [low, high] = [0, vacancies.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (vacancies[middle].stop < range.stop) low = middle + 1
    else high = middle
  }
  return low < vacancies.length && contains(vacancies[low], range) ? vacancies[low] : undefined
}

/** Asks for proof, since a mistake here would hide points for good. */
export async function isCertainlyVacant(
  store: Store,
  layout: Layout,
  periods: readonly FieldPeriod[],
): Promise<boolean> {
  const scale = new TimeScale(await store.facts())
  const all = await store.listSeries(layout.everyDevice)
  const answers = await mapConcurrently(periods, async (period) => {
    const nodes = layout.nodesOfField(period)
    const series = all.filter(({ field }) => nodes.includes(field))
    const range = scale.rangeInStore(period.range)
    return !range || series.length === 0 || (await store.emptyAmong(series, range)).length === series.length
  })
  return answers.every(Boolean)
}

/** In nanoseconds. */
async function lastTime(store: Store, layout: Layout, period: FieldPeriod): Promise<bigint | undefined> {
  const scale = new TimeScale(await store.facts())
  const range = scale.rangeInStore(period.range)
  if (!range) return undefined
  const fields = layout.nodesOfField(period)
  const points = await store.last({ devices: layout.everyDevice, fields, range, isAfterDeletes: true })
  if (points.length === 0) return undefined
  return points.reduce((last, { times }) => (times[0] > last ? times[0] : last), range.start) * scale.unit
}

/** To a user who may only write, every field seems empty. */
function mayRead(store: Store, { base }: Layout): Promise<boolean> {
  return store.requireReadable(base, 'data').then(
    () => true,
    (error: unknown) => (hasCode(error, 'forbidden') ? false : Promise.reject(error)),
  )
}

import type { FieldValue } from '../../../model/columns.js'
import { InfluxError } from '../../../model/errors.js'
import type { Tag } from '../../../model/series.js'

/** One series, or one group of them, as a query works on it. */
export interface Timeline {
  readonly tags: readonly Tag[]
  /** Of a group: the keys whose values differ among its series. */
  readonly aggregateTags?: readonly string[]
  /** In milliseconds, ascending, each once. */
  readonly times: number[]
  /** NaN marks a bucket that a fill policy left empty. */
  readonly values: FieldValue[]
}

/** In milliseconds. Both ends are included. */
export interface Period {
  readonly start: number
  readonly end: number
}

export function badQuery(message: string): InfluxError {
  return new InfluxError('invalid', message)
}

export function numberOf(value: FieldValue): number {
  if (typeof value === 'number') return value
  if (typeof value === 'bigint') return Number(value)
  throw badQuery(`this query needs numbers, but a field holds a ${typeof value}`)
}

/** Reduces the points of each bucket to one, which takes the bucket's time. */
export function bucketed(
  timeline: Timeline,
  bucketOf: (time: number) => number,
  reduce: (values: FieldValue[]) => FieldValue,
): Timeline {
  const times: number[] = []
  const values: FieldValue[] = []
  for (let start = 0, end = 0; start < timeline.times.length; start = end) {
    const bucket = bucketOf(timeline.times[start])
    while (end < timeline.times.length && bucketOf(timeline.times[end]) === bucket) end++
    times.push(bucket)
    values.push(reduce(timeline.values.slice(start, end)))
  }
  return { ...timeline, times, values }
}

export function floorTo(time: number, interval: number): number {
  return Math.floor(time / interval) * interval
}

/** Every time that any of them has, ascending. */
export function unionOfTimes(timelines: readonly Timeline[]): number[] {
  if (timelines.length === 1) return timelines[0].times
  const all = new Float64Array(timelines.reduce((sum, { times }) => sum + times.length, 0))
  let size = 0
  for (const { times } of timelines) {
    all.set(times, size)
    size += times.length
  }
  return Array.from(all.sort().filter((time, at) => at === 0 || time !== all[at - 1]))
}

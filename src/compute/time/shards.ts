import type { BucketSettings } from '../../model/bucket.js'
import { ALL_TIME, floorDivide, NANOSECONDS, overlapOf, type TimeRange } from '../../model/time.js'

// Nothing here is stored in shards, but some of InfluxDB's answers depend on where they would begin and end.

const HOUR = 3600
const DAY = 24 * HOUR

/** Go rounds times to multiples counted from the year 1, which makes weeks start on Monday. */
const YEAR_ONE = -62_135_596_800n * NANOSECONDS.s

/** The span that InfluxDB gives the shards of a bucket or policy. */
export function defaultShardSeconds(retentionSeconds: number): number {
  if (retentionSeconds === 0 || retentionSeconds >= 180 * DAY) return 7 * DAY
  return retentionSeconds >= 2 * DAY ? DAY : HOUR
}

export function shardSecondsOf({ shardGroupSeconds, retentionSeconds }: BucketSettings): number {
  return shardGroupSeconds || defaultShardSeconds(retentionSeconds)
}

export function truncateTime(time: bigint, step: bigint): bigint {
  return floorDivide(time - YEAR_ONE, step) * step + YEAR_ONE
}

/** InfluxDB knows series only by the shard, so wildcards and listings see the whole shards that a range touches. */
export function wholeShards({ start, stop }: TimeRange, bucket: BucketSettings): TimeRange {
  const span = BigInt(shardSecondsOf(bucket)) * NANOSECONDS.s
  return overlapOf(ALL_TIME, { start: truncateTime(start, span), stop: truncateTime(stop - 1n, span) + span })
}

export function shardAt(time: bigint, bucket: BucketSettings): TimeRange {
  return wholeShards({ start: time, stop: time + 1n }, bucket)
}

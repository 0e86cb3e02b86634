// Refuses the points that are unfit whatever else their measurement holds. It runs before anything is claimed, so such
// a point leaves no trace in the catalog.

import { formatSeconds } from '../../compute/time/calendar.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { PointBlock } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { currentTime, NANOSECONDS } from '../../model/time.js'
import type { TimeScale } from '../time-scale.js'
import type { Refusals } from './refusals.js'

/** InfluxDB leaves a field named `time` out of its point, and refuses a point that has no other. */
export function withoutTimeField(block: PointBlock, refusals: Refusals): PointBlock {
  const isKept = (_: unknown, at: number): boolean => block.fields[at].name !== 'time'
  if (block.fields.every(isKept)) return block
  const fields = block.fields.filter(isKept)
  const invalid = `invalid field name: input field "time" on measurement ${JSON.stringify(block.measurement)} is invalid`
  if (fields.length === 0) {
    refusals.addBlock('reserved name', block, invalid)
  } else {
    const stripped = `${invalid}. Field "time" has been stripped from point.`
    refusals.note('reserved name', stripped, block.ordinals[0], () => stripped)
  }
  return { ...block, fields, columns: block.columns.filter(isKept) }
}

export interface Screening {
  readonly bucket: Bucket
  readonly scale: TimeScale
  readonly refusals: Refusals
  /** Points that expire within this many nanoseconds count as expired. */
  readonly expiryMargin: bigint
}

/** Refuses points that are older than the bucket's retention, or at times that the store cannot hold. */
export function screenTimes(
  blocks: readonly PointBlock[],
  { bucket, scale, refusals, expiryMargin }: Screening,
): void {
  const earliest = scale.everything.start * scale.unit
  const latest = scale.everything.stop * scale.unit - 1n
  const retention = BigInt(bucket.retentionSeconds) * NANOSECONDS.s
  const retainedFrom = retention > 0n ? currentTime() - retention + expiryMargin : earliest
  function refuse(measurement: string, time: bigint, ordinal: number): void {
    const point = (): string => `point ${measurement} at ${formatRfc3339(time)}`
    if (retention > 0n && time < retainedFrom) {
      const policy = `points outside retention policy of duration ${formatSeconds(bucket.retentionSeconds)}`
      const bound = (): string => `a Retention Policy Lower Bound at ${formatRfc3339(retainedFrom)}`
      refusals.add('retention', policy, ordinal, () => `${policy} - ${point()} violates ${bound()}`)
    } else {
      const outside = `is outside the times that a store with ${scale.precision} precision can hold`
      refusals.add('time range', outside, ordinal, () => `${point()} ${outside}`)
    }
  }
  for (const { times, ordinals, measurement } of blocks) {
    for (let row = 0; row < times.length; row++) {
      const time = times[row]
      if (time < retainedFrom || time < earliest || time > latest) refuse(measurement, time, ordinals[row])
    }
  }
}

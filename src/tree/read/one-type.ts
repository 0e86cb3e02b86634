// Flux reads each field in one type (`Scope.oneType`). This finds which type that is, and how far it is read. Periods alone
// do not tell, since they also take in shards without points, so the store or the index is asked which of them are in use.

import { shardAt, wholeShards } from '../../compute/time/shards.js'
import { firstAtOrAfter, slicePoints } from '../../model/columns.js'
import { equals } from '../../model/predicate.js'
import type { Chunk, OneType } from '../../model/scan.js'
import type { TimeRange } from '../../model/time.js'
import type { FieldPeriod } from '../schema/layout.js'
import { periodsIn } from '../schema/type-history.js'
import { hasData } from './listings.js'
import type { MeasurementRead } from './measurement-read.js'

/** The times at which a field is read in one type. */
export interface Stretch {
  readonly period: FieldPeriod
  /** The periods of other types within it, oldest first and in nanoseconds. */
  readonly gaps?: readonly TimeRange[]
}

export async function stretchOfOneType(
  read: MeasurementRead,
  all: readonly FieldPeriod[],
  { range, from, passesLoneShards }: OneType,
): Promise<Stretch> {
  const periods = periodsIn(all, wholeShards(range, read.context.bucket))
  if (from === 'stop') periods.reverse()
  let first = 0
  while (periods.length > 1 && first < periods.length && !(await isInUse(read, periods[first]))) first++
  if (first === periods.length) return { period: periods[0] }

  const { generation, range: near } = periods[first]
  const gaps: TimeRange[] = []
  let far = near
  let gap: TimeRange | undefined
  for (const period of periods.slice(
    first + 1,
    periods.findLastIndex((each) => each.generation === generation) + 1,
  )) {
    if (period.generation === generation) {
      if (gap) gaps.push(gap)
      gap = undefined
      far = period.range
    } else if (await isInUse(read, period)) {
      if (gap || !passesLoneShards || !(await usesOneShard(read, period))) break
      gap = period.range
    }
  }
  const [{ start }, { stop }] = from === 'start' ? [near, far] : [far, near]
  return { period: { ...periods[first], range: { start, stop } }, gaps: gaps.length > 0 ? gaps : undefined }
}

/** The ascending chunks without the points in the gaps. As in InfluxDB, a series passes a gap only if it had a point since the last. */
export async function* withoutGaps(
  chunks: AsyncIterable<Chunk>,
  gaps: readonly TimeRange[],
): AsyncGenerator<Chunk, void> {
  let series: Chunk['series'] | undefined
  let mayPass = 0
  for await (const chunk of chunks) {
    if (chunk.series !== series) mayPass = 0
    series = chunk.series
    const { times } = chunk
    for (let passed = 0; passed <= Math.min(mayPass, gaps.length); passed++) {
      const start = passed === 0 ? 0 : firstAtOrAfter(times, gaps[passed - 1].stop)
      const end = passed === gaps.length ? times.length : firstAtOrAfter(times, gaps[passed].start)
      if (start === end) continue
      mayPass = passed + 1
      yield { series, ...slicePoints(chunk, start, end) }
    }
  }
}

async function isInUse(read: MeasurementRead, period: FieldPeriod): Promise<boolean> {
  const whole = readOf(read, period)
  return whole !== undefined && hasData(whole)
}

async function usesOneShard(read: MeasurementRead, period: FieldPeriod): Promise<boolean> {
  const { bucket, scale } = read.context
  const whole = readOf(read, period)
  const points = (await whole?.lastPoints(read.layout.everyDevice, [period])) ?? []
  const own = points.filter(({ field }) => read.layout.nodesOfField(period).includes(field))
  const last = own.reduce((time, { times }) => (times[0] > time ? times[0] : time), scale.everything.start)
  const before = { start: period.range.start, stop: shardAt(last * scale.unit, bucket).start }
  return !(await isInUse(read, { ...period, range: before }))
}

/** Reads the field on every device, since a shard has one type of it for the whole measurement. */
function readOf(read: MeasurementRead, period: FieldPeriod): MeasurementRead | undefined {
  const range = read.context.scale.rangeInStore(period.range)
  return range && read.during([period], equals('field', period.name), { range })
}

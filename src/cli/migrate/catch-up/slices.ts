import type { Bucket } from '../../../model/bucket.js'
import type { TimeRange } from '../../../model/time.js'
import { counted, withProgress } from '../../terminal.js'
import type { Migration } from '../job.js'
import type { SourceMeasurement } from '../source-measurement.js'

export interface Place {
  readonly bucket: Bucket
  readonly measurement: string
  /** Absent if only the store has the measurement. */
  readonly source: SourceMeasurement | undefined
  readonly range: TimeRange
}

/** Goes through all that either side has of a bucket. `visit` returns the number of the source's values, and this their sum. */
export async function forEachSlice(
  { database, flags, range }: Migration,
  label: string,
  bucket: Bucket,
  measurements: readonly SourceMeasurement[],
  visit: (place: Place) => Promise<number>,
): Promise<number> {
  const sources = new Map(measurements.map((measurement) => [measurement.name, measurement]))
  const names = new Set([...sources.keys(), ...(await database.measurementNames(bucket))])
  for (const skipped of flags.skipMeasurement ?? []) names.delete(skipped)
  let values = 0
  await withProgress(label, async (advance) => {
    for (const [at, measurement] of [...names].entries()) {
      const source = sources.get(measurement)
      const slices = (await source?.slices(range, flags.sliceSize)) ?? [range]
      for (const [done, slice] of slices.entries()) {
        advance(counted(values, 'value'), (at + done / slices.length) / names.size)
        values += await visit({ bucket, measurement, source, range: slice })
      }
    }
  })
  return values
}

/** The least range that holds them all. There must be one. */
export function hullOf(ranges: Iterable<TimeRange>): TimeRange {
  return [...ranges].reduce((a, b) => ({
    start: a.start < b.start ? a.start : b.start,
    stop: a.stop > b.stop ? a.stop : b.stop,
  }))
}

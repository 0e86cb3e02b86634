// Reads a whole archive before anything is restored from it. That proves it sound, and shows what would not fit a store.

import type { FileHandle } from 'node:fs/promises'
import { entryOf } from '../../compute/collections/collections.js'
import type { Chunk } from '../../model/scan.js'
import { compareSeries, type Series } from '../../model/series.js'
import { floorDivide, MAX_TIME, MIN_TIME, NANOSECONDS } from '../../model/time.js'
import type { Precision } from '../../stores/store.js'
import { withProgress } from '../terminal.js'
import { DamageError, readFrames } from './frames.js'
import {
  type BucketEnd,
  decodePart,
  type Head,
  type MeasurementsPart,
  type SavedBucket,
  type SavedMeasurement,
} from './parts.js'

const COARSE_PRECISIONS = ['ms', 'us'] as const

export interface Survey {
  readonly head: Head
  /** Without those that were dropped during the backup. */
  readonly buckets: readonly BucketSurvey[]
  readonly bytes: number
}

/** The points that would replace the one before them, in a store of some precision. */
export interface Merges {
  count: number
  readonly series: Series
  readonly time: bigint
}

export class BucketSurvey {
  readonly measurements = new Map<string, SavedMeasurement>()
  /** False for a bucket that was dropped during the backup. */
  isWhole = false
  values = 0
  earliest = MAX_TIME
  latest = MIN_TIME
  readonly merges = new Map<Precision, Merges>()
  #last?: { readonly series: Series; readonly time: bigint }

  constructor(readonly bucket: SavedBucket) {}

  add({ series, times }: Chunk): void {
    const [first, last] = [times[0], times[times.length - 1]]
    this.values += times.length
    if (first < this.earliest) this.earliest = first
    if (last > this.latest) this.latest = last
    let before = this.#last && compareSeries(this.#last.series, series) === 0 ? this.#last.time : undefined
    for (const time of times) {
      if (before !== undefined && time - before < NANOSECONDS.ms) this.#countMerges(series, before, time)
      before = time
    }
    this.#last = { series, time: last }
  }

  describe({ kind, measurements }: MeasurementsPart | BucketEnd): void {
    for (const measurement of measurements ?? []) this.measurements.set(measurement.name, measurement)
    this.isWhole = kind === 'bucket end' && measurements !== undefined
  }

  #countMerges(series: Series, before: bigint, time: bigint): void {
    for (const precision of COARSE_PRECISIONS) {
      const unit = NANOSECONDS[precision]
      if (floorDivide(before, unit) === floorDivide(time, unit))
        entryOf(this.merges, precision, () => ({ count: 0, series, time })).count++
    }
  }
}

export async function surveyArchive(file: FileHandle): Promise<Survey> {
  const { size: bytes } = await file.stat()
  const buckets = new Map<string, BucketSurvey>()
  let head: Head | undefined
  return withProgress('checking the archive', async (advance) => {
    for await (const frame of readFrames(file)) {
      const part = decodePart(await frame.content())
      if (part.kind === 'head') {
        head = part
        for (const bucket of part.buckets) buckets.set(bucket.id, new BucketSurvey(bucket))
      } else if (part.kind === 'end' && head) {
        if (frame.end.offset < bytes)
          throw new DamageError(`it has ${bytes - frame.end.offset} bytes after its end`)
        return { head, bytes, buckets: [...buckets.values()].filter(({ isWhole }) => isWhole) }
      } else {
        const bucket = 'bucketId' in part ? buckets.get(part.bucketId) : undefined
        if (bucket && part.kind === 'points') for (const run of part.runs) bucket.add(run)
        else if (bucket && (part.kind === 'measurements' || part.kind === 'bucket end')) bucket.describe(part)
        else
          throw new DamageError(
            `it has a part that this release does not know, before byte ${frame.end.offset}`,
          )
      }
      advance('', frame.end.offset / bytes)
    }
    throw new DamageError('it is cut short, or its backup was not finished')
  })
}

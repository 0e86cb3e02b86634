import type { StoredDatabase } from '../../database/stored-database.js'
import type { Bucket, BucketSettings } from '../../model/bucket.js'
import type { SeriesKey } from '../../model/series.js'
import { currentTime, MIN_TIME, NANOSECONDS, type TimeRange } from '../../model/time.js'
import type { StoreOptions } from '../../open/store-options.js'
import type { StoreUrl } from '../../open/store-url.js'
import type { TimeScale } from '../../tree/time-scale.js'
import type { MigrateFlags } from '../commands/migrate.js'
import { quoted } from '../terminal.js'
import type { Misses } from './catch-up/misses.js'
import type { SourceBucket } from './source-buckets.js'
import type { SourceMeasurement } from './source-measurement.js'

/** What all steps of one run of `migrate` share. */
export interface Migration {
  readonly flags: MigrateFlags
  readonly url: StoreUrl
  /** Of the store, from the flags and its URL. */
  readonly options: StoreOptions
  readonly range: TimeRange
  readonly database: StoredDatabase
  readonly scale: TimeScale
  /** From the flag or the URL. */
  readonly mergeTimes: boolean
  readonly missed: Misses
}

/** One bucket's part of it. */
export interface Job {
  readonly source: SourceBucket
  readonly measurements: readonly SourceMeasurement[]
  /** Of the bucket in the store, as it is or will be. */
  readonly settings: BucketSettings
  /** Absent until it is created. */
  target?: Bucket
}

/** IoTDB fails a whole insert for a point that expires on its way there. */
const EXPIRY_MARGIN = NANOSECONDS.m

/** The time of the oldest point that is worth copying or comparing now. */
export function retainedFrom({ retentionSeconds }: BucketSettings): bigint {
  return retentionSeconds > 0
    ? currentTime() - BigInt(retentionSeconds) * NANOSECONDS.s + EXPIRY_MARGIN
    : MIN_TIME
}

/** Whether the run looks at all of each bucket that it takes. */
export function coversBuckets({ flags }: Migration): boolean {
  return flags.start === undefined && flags.stop === undefined && !flags.skipMeasurement
}

export function describeKey({ measurement, tags }: SeriesKey): string {
  return quoted([measurement, ...tags.map((tag) => tag.join('='))].join(','))
}

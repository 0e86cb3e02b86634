import type { Batch, WriteOutcome } from './batch.js'
import type { Bucket, Buckets, Mappings } from './bucket.js'
import type {
  Chunk,
  MeasurementSchema,
  ReadPlan,
  ReadRequest,
  ScanRequest,
  Scope,
  Summary,
  SummaryRequest,
} from './scan.js'
import type { Series, SeriesKey } from './series.js'

/**
 * All that a language or a dialect knows of storage. Series come in the order of `compareSeries`, and names
 * in that of `compareText`. Listings show only what holds a matching point in the range.
 */
export interface Database {
  readonly buckets: Buckets
  readonly mappings: Mappings

  /** Streams in bounded memory. Leaving the loop early releases the store. */
  scan(request: ScanRequest): AsyncIterable<Chunk>
  /** Always answers; the store does the work where it gives the same result. */
  summarize(request: SummaryRequest): AsyncIterable<Summary>
  explain(request: ReadRequest): Promise<ReadPlan>

  series(scope: Scope): Promise<Series[]>
  measurements(scope: Scope): Promise<string[]>
  tagValues(scope: Scope, key: string): Promise<string[]>

  /** Every measurement ever written. Cheap: it reads no data. */
  measurementNames(bucket: Bucket): Promise<string[]>
  /** Cheap: it reads no data, and nothing at all when each of `names` is a key or field known here. */
  schema(bucket: Bucket, measurement: string, names?: readonly string[]): Promise<MeasurementSchema>

  /** Returns once the store has every point that was not refused. After a failure, writing again is safe. */
  write(bucket: Bucket, batch: Batch, signal?: AbortSignal): Promise<WriteOutcome>
  /** The predicate may not test values. */
  delete(scope: Scope): Promise<void>
  /** For each series, the paths that its fields would get if written now. A name stands for a bucket yet to be made. */
  pathsOf(bucket: Bucket | string, series: readonly WrittenSeries[]): Promise<string[][]>
}

export interface WrittenSeries {
  readonly key: SeriesKey
  readonly fields: readonly string[]
}

import type { Bucket } from './bucket.js'
import type { FieldType, Points, Values } from './columns.js'
import type { Predicate } from './predicate.js'
import { compareSeries, type Series } from './series.js'
import type { TimeRange, Windowing } from './time.js'

/** The points that a read or a delete is about. */
export interface Scope {
  readonly bucket: Bucket
  /** May reach past the ends of time; it is clamped. */
  readonly range: TimeRange
  readonly predicate: Predicate
  /** A delete only repeats one that an InfluxDB has made. */
  readonly isCopy?: boolean
  /** A mirror is going to repeat the delete in InfluxDB, and knows it by this id. */
  readonly mirroredAs?: string
  readonly oneType?: OneType
  readonly signal?: AbortSignal
}

/**
 * Reads each field in one type, as Flux does. That is the type of the first shard in which the measurement has the field,
 * going through the shards of this range from one end. The field's points end at the first shard that has another.
 */
export interface OneType {
  readonly range: TimeRange
  readonly from: 'start' | 'stop'
  /** A single shard of another type is left out, and only two in a row end the field. Not for a listing, a limit or a descending scan. */
  readonly passesLoneShards?: boolean
}

export interface ScanRequest extends Scope {
  /** Newest point first, within each series. */
  readonly descending?: boolean
  /** At most this many points of each series, counted after the predicate. */
  readonly limit?: number
  /** A hint: of each key's other fields, only the points at the times of this field's matching points are needed. */
  readonly leadingField?: string
}

/**
 * Some points of one series, at least one. A series' chunks follow one another and share one `series` object.
 * Fields that were written together often share one `times` array, which saves aligning them.
 * A field whose type changes within the range gives a series for each of its periods, in the order of the points.
 */
export interface Chunk extends Points {
  readonly series: Series
}

/** Whether a chunk goes on with the field of the one before it, perhaps in another type. */
export function continues(before: Chunk, { series, times }: Chunk, descending = false): boolean {
  if (before.series === series) return true
  // In an adopted tree, a field may have two types at the same times.
  const last = before.times[before.times.length - 1]
  return compareSeries(before.series, series) === 0 && (descending ? times[0] < last : times[0] > last)
}

/**
 * `count` is a Float64Array, and so is `mean`. The times are BigInt64Arrays, and give the earliest point on a
 * tie. The rest have the series' type; integer sums wrap. Strings and booleans have no `sum`, `mean`, `min`,
 * `max`, `minTime` or `maxTime`: those columns are left out, for the language to object.
 */
export type Statistic =
  | 'count'
  | 'sum'
  | 'mean'
  | 'min'
  | 'max'
  | 'first'
  | 'last'
  | 'minTime'
  | 'maxTime'
  | 'firstTime'
  | 'lastTime'

export type StatisticColumns = { readonly [Name in Statistic]?: Values }

export interface SummaryRequest extends Scope {
  /** Without it, the whole range is one window, which starts at `range.start`. */
  readonly windowing?: Windowing
  readonly statistics: readonly Statistic[]
}

/** All windows of one series that hold a point, at least one, oldest first. */
export interface Summary {
  readonly series: Series
  /** Not cut to the range, except at `MIN_TIME`. */
  readonly starts: BigInt64Array
  readonly columns: StatisticColumns
}

/** Stands for a call of `series`, `measurements` or `tagValues`. */
export interface ListingRequest extends Scope {
  readonly listing: 'series' | 'measurements' | { readonly tag: string }
}

export type ReadRequest = ScanRequest | SummaryRequest | ListingRequest

export interface TypePeriod {
  readonly range: TimeRange
  readonly type: FieldType
}

/** What has ever been written to a measurement, whether or not it still holds data. */
export interface MeasurementSchema {
  readonly tagKeys: ReadonlySet<string>
  /** With their latest types. */
  readonly fields: ReadonlyMap<string, FieldType>
  /** For the few fields whose type differs between shards: all time, in periods of one type, oldest first. */
  readonly periods: ReadonlyMap<string, readonly TypePeriod[]>
  /** A dialect's own type, for the fields that have one. */
  readonly declared: ReadonlyMap<string, string>
}

export interface ReadPlan {
  /** In IoTDB's SQL, whichever store answers. */
  readonly statements: readonly string[]
  /** What remains to be done with their rows, in words. */
  readonly clientSteps: readonly string[]
}

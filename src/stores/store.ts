// This is the contract between the storage path and a driver. A store is a tree, as in IoTDB: a path of nodes leads to
// a device, and each field of a device is one series of points. A store knows nothing of buckets or tags. Callers may
// rely only on what is promised here, and one test suite holds every driver to it.
import type { Points, Values } from '../model/columns.js'
import { InfluxError } from '../model/errors.js'
import type { Comparison } from '../model/predicate.js'
import type { Statistic, StatisticColumns } from '../model/scan.js'
import type { TimeRange } from '../model/time.js'
import type { Inspection } from './inspection.js'

/**
 * The nodes below `root`, unquoted. A node is any non-empty text without control characters, other than
 * `root`, `time` and `timestamp`. A driver may cache by the array's identity.
 */
export type Path = readonly string[]

/** `*`: exactly one level. */
export const ANY_NODE = Symbol('*')
/** `**`: one or more levels. Only last in a pattern of devices. */
export const ANY_DEPTH = Symbol('**')

export type Pattern = readonly (string | typeof ANY_NODE | typeof ANY_DEPTH)[]

/**
 * What a series is read as. Of IoTDB's other types, INT32 and TIMESTAMP are integers, FLOAT is the double with
 * the same shortest digits, and STRING, DATE (`2024-03-15`) and BLOB (`0x0aff`) are strings.
 */
export type StoreType = 'float' | 'integer' | 'string' | 'boolean'

export type Precision = 'ms' | 'us' | 'ns'

export interface StoreFacts {
  /** The unit of every time in this contract. */
  readonly precision: Precision
  /** The times that the store accepts. */
  readonly timeRange: TimeRange
  /** Such as `IoTDB 2.0.1`. */
  readonly product: string
}

/** A tablet is the rows of one device. These are several with the same fields, laid end to end in shared columns. */
export interface Tablets {
  readonly fields: readonly string[]
  readonly devices: readonly Path[]
  /** For each device, the row after its last. A device's times ascend strictly. */
  readonly ends: readonly number[]
  readonly times: BigInt64Array
  /** There is one column for each field. It holds a `StoreType`, or INT32. */
  readonly columns: readonly (Values | Int32Array)[]
}

export interface Selection {
  /** The patterns may be many and may overlap. Each series is still read only once. */
  readonly devices: readonly Pattern[]
  /** Absent for all fields. A field has one type among the selected devices. One that does not exist gives nothing. */
  readonly fields?: readonly string[]
  /** Not empty, and within the store's `timeRange`. */
  readonly range: TimeRange
}

/** Operands have the field's own type, and numbers are finite. Strings and booleans are tested with `=` and `!=`. */
export type Condition =
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Condition[] }
  | {
      readonly kind: 'value'
      readonly comparison: Comparison
      readonly operand: number | bigint | string | boolean
    }

export interface RowSelection extends Selection {
  /**
   * Tests the first of `fields`, and asks for each device only at the times at which that passes. This is a hint: the caller
   * tests the values again, so a store may return more. It may not be given after a delete, when IoTDB may test a value
   * that has been overwritten.
   */
  readonly condition?: Condition
  readonly descending?: boolean
  /**
   * The most times to return, counting each at which any selected field has a value. It may be given only with one
   * exact device and no condition.
   */
  readonly limit?: number
}

export interface LastSelection extends Selection {
  /** Points have been deleted here, so a cache of last points cannot be trusted. Each field must then have one type. */
  readonly isAfterDeletes?: boolean
}

export interface Aggregation extends Selection {
  readonly fields: readonly string[]
  /** Windows start at `origin + n * every`, and see only points in `range`. Absent for one window. */
  readonly windows?: { readonly origin: bigint; readonly every: bigint }
  /**
   * `sum`, the extremes and their times may be asked only of numbers. After a delete, only first and last points may be
   * asked for, and without windows. A store may add integers as floats, and their sums are then a Float64Array.
   */
  readonly statistics: readonly Exclude<Statistic, 'mean'>[]
}

export interface SeriesPath {
  readonly device: Path
  readonly field: string
}

/** One series, or every series of a device and of all below it. */
export interface SeriesPattern {
  readonly device: Path
  readonly field: string | typeof ANY_DEPTH
}

export interface StoredSeries extends SeriesPath {
  readonly type: StoreType
  /** IoTDB's name for the type, such as `INT32`, where it is not the one that `insert` gives that `StoreType`. */
  readonly nativeType?: string
  /** Its encoding keeps only a few decimals of a float. */
  readonly isRounded?: boolean
}

/** At least one point of a series. Fields of a device that have the same times should share the array. */
export interface StoredPoints extends SeriesPath, Points {}

/** Some times of a series that has been listed. The range is as in a `Selection`. */
export interface SeriesSpan extends StoredSeries {
  readonly range: TimeRange
}

/** At least one point of the span that has this place in the list. */
export interface DumpedPoints extends Points {
  readonly at: number
}

/** The windows of a series that hold a point, at least one. Without `windows`, the one start is `range.start`. */
export interface StoredSummary extends SeriesPath {
  readonly starts: BigInt64Array
  readonly columns: StatisticColumns
}

/**
 * A claim is a series without points. Its name and its alias must both be free within the device, and are taken in one
 * atomic step. So of several processes that want either, exactly one succeeds.
 */
export interface Claim {
  readonly device: Path
  readonly name: string
  readonly alias: string
}

/** A node would be both a series and a prefix. Other rows of the insert may have been stored. */
export class PathConflictError extends InfluxError {
  constructor(message: string) {
    super('conflict', message)
  }
}

/** The store has no room for another series or claim. Calls that create neither still work. */
export class StoreFullError extends InfluxError {
  constructor() {
    super(
      'unavailable',
      'IoTDB has no memory for more series: drop a bucket, or delete what is not needed and run iotdb-influx reclaim',
    )
  }
}

/** A store whose settings or faults can harm points offers these ways to avoid that. SQLite needs none of them. */
export interface Precautions {
  /** Creates series with encodings that lose nothing. Those that exist are passed over. */
  createSeries(series: readonly StoredSeries[]): Promise<void>

  /** Whether the series that an insert creates keep floats exactly. It tries one, on this device, and removes it. */
  insertsExactFloats(device: Path): Promise<boolean>

  /** Whether a crash can apply a delete to points that were written after it, unless a flush came between. */
  needsFlushAfterDeletes(): Promise<boolean>

  /** To be called before points in these trees are deleted, or their series removed. It never fails. `dropTree` needs no call. */
  prepareRemoval(trees: readonly Path[]): Promise<void>

  /** Fails as `forbidden` if the user may not flush, even where there are no trees. */
  flush(trees: readonly Path[]): Promise<void>
}

/**
 * A tree of series. It connects on first use, and never keeps an idle process alive.
 *
 * Failures are `InfluxError`s: `unavailable` if passing, `unauthorized` for a bad login, `forbidden` for a missing
 * privilege. An aborted call rejects with its signal's reason. A read never ends early without an error.
 * Reads yield arrays, as the data arrives: series may interleave, but each one's parts are in order. A slow or
 * abandoned reader, however many there are, never keeps other calls from running.
 */
export interface Store {
  /** How long a process may trust what it read of the catalog: 0 where asking again costs next to nothing. */
  readonly leaseMs: number

  readonly precautions?: Precautions
  /** Only a server has this. */
  inspect?(): Promise<Inspection>

  /** Cached after the first success. */
  facts(signal?: AbortSignal): Promise<StoreFacts>
  /** Unlike `facts`, this reaches the store every time. */
  ping(signal?: AbortSignal): Promise<void>

  /**
   * Creates the series that are missing. No series may have the same time twice in one call. A call may have any size,
   * since the driver splits it.
   */
  insert(tablets: readonly Tablets[], signal?: AbortSignal): Promise<void>

  select(selection: RowSelection, signal?: AbortSignal): AsyncIterable<StoredPoints[]>
  /** Each series' newest point in the range, exactly. Here a field may have several types. */
  last(selection: LastSelection, signal?: AbortSignal): Promise<StoredPoints[]>
  aggregate(aggregation: Aggregation, signal?: AbortSignal): AsyncIterable<StoredSummary[]>
  /**
   * Every point of these spans, one span after another and each oldest first. However long a series or its strings are, not much
   * more than `size` is held at once, as `sizeOfPoints` counts it. No statement is open while the caller has a part.
   */
  dump(spans: readonly SeriesSpan[], size: number): AsyncIterable<DumpedPoints[]>

  /**
   * Lists each matching device once, in any order, whether or not it holds points. With `enough`, a store may stop at
   * that many for each pattern.
   */
  listDevices(devices: readonly Pattern[], signal?: AbortSignal, enough?: number): Promise<Path[]>
  /** The nodes that follow the pattern, which has no `**`, in the paths of devices. Each once, in any order. */
  listBranches(parents: Pattern, signal?: AbortSignal): Promise<string[]>
  listSeries(devices: readonly Pattern[], signal?: AbortSignal): Promise<StoredSeries[]>
  /**
   * All series below the path, in parts. A driver whose answers come whole gives just one, unless it is told how many series
   * are `tooMany` for that. It may then need a statement for each device.
   */
  seriesBelow(path: Path, tooMany?: number): AsyncIterable<StoredSeries[]>
  /** How many series lie below the path, with or without data. */
  countSeries(path: Path): Promise<number>

  /**
   * Those of the series that are certain to hold no point, at all or in the range. Neither a stale cache nor an answer
   * that was cut short can make a series seem empty.
   */
  emptyAmong(series: readonly SeriesPath[], range?: TimeRange): Promise<SeriesPath[]>

  /** Whether anything is at or below the path: a series, or a database even if empty. */
  isOccupied(path: Path): Promise<boolean>

  /**
   * Takes the claim atomically. The result is false if the name or the alias was taken already, which this very call
   * may have done in an attempt whose answer was lost.
   */
  claim(claim: Claim): Promise<boolean>
  /**
   * Takes many claims, each atomically but not all together. The result is true only if this call took every one.
   * Otherwise each is either taken now, or in the way of one that is.
   */
  claimAll(claims: readonly Claim[]): Promise<boolean>
  /** The claims of the matching devices; with `name`, only those of that name. */
  readClaims(devices: Pattern, name?: string): Promise<Claim[]>

  /** Removes points and keeps their series. */
  deletePoints(selection: Selection, signal?: AbortSignal): Promise<void>
  /**
   * Removes these series or claims, with any points that they hold. No statement is sent twice, so once the call has
   * succeeded, no copy of one is still on its way.
   */
  removeSeries(series: readonly SeriesPattern[], signal?: AbortSignal): Promise<void>

  /** False for a field that the store cannot remove apart from the rest of its device. */
  canRemove(series: SeriesPattern): boolean

  /** Removes everything below the path, claims and TTL too, and the database if the path is one. */
  dropTree(path: Path): Promise<void>
  /** Hides, and in time removes, points below the path that are older than this. 0 lifts it. */
  setTtl(path: Path, milliseconds: number): Promise<void>

  /** Fails as `forbidden` if the user is known to lack the privilege below the path, where reads would be empty. */
  requireReadable(path: Path, what: 'data' | 'schema'): Promise<void>

  close(): Promise<void>
}

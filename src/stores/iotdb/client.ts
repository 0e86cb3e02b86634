// IoTDB can be reached over Thrift or over REST. This is the little that each of the two must provide, and the form in
// which both hand over answers. Everything else in the driver, including the SQL and the retries, is written once above
// it.
import type { Values } from '../../model/columns.js'
import type { Precision, SeriesPath, Tablets } from '../store.js'
import type { InsertedType } from './native-types.js'

export interface NewSeries extends SeriesPath {
  readonly type: InsertedType
  /** In one call, either all series have an alias or none has. */
  readonly alias?: string
}

export interface Column {
  /** The values of the rows that have one. A null takes no place here. */
  readonly values: Values
  /** For each row, 1 if it has a value. Absent if all have. */
  readonly present?: Uint8Array
}

/** Some rows of an answer, at least one. */
export interface Block {
  /** The names of the columns. All blocks of an answer share this array. */
  readonly names: readonly string[]
  readonly rows: number
  /** Meaningless in an answer without times. */
  readonly times: BigInt64Array
  readonly columns: readonly Column[]
}

export interface Statements {
  query(sql: string, signal?: AbortSignal): AsyncIterable<Block[]>
  execute(sql: string, signal?: AbortSignal): Promise<void>
}

/** One way to reach IoTDB. It tries each call once; an answer other than success is a `StatusError`. */
export interface IotdbClient extends Statements {
  /** How many rows to ask for at a time. It is set only by a client whose answers come all at once. */
  readonly pageRows?: number
  describe(signal?: AbortSignal): Promise<{ readonly precision: Precision; readonly version: string }>
  /** A connection for statements that must not wait behind others. It is set only by a client whose calls may wait. */
  readonly spare?: Statements
  /**
   * Cuts the batch into requests of a size that the server takes. Each may be sent at any time, and more than once.
   * `describe` must have been called before. `maySyncEachTablet` is false for a server that is known not to.
   */
  insertRequests(
    tablets: readonly Tablets[],
    signal?: AbortSignal,
    maySyncEachTablet?: boolean,
  ): Iterable<() => Promise<void>>
  /** Creates many series in one call, with exact encodings. REST has no such call. */
  createSeries?(series: readonly NewSeries[]): Promise<void>

  close(): Promise<void>
}

import type { Values } from '../../model/columns.js'
import type { Precision, SeriesPath, Tablets } from '../store.js'
import type { InsertedType } from './native-types.js'

export interface NewSeries extends SeriesPath {
  readonly type: InsertedType
}

export interface Column {
  /** Without the nulls. */
  readonly values: Values
  /** For each row, 1 if it has a value. Absent if all have. */
  readonly present?: Uint8Array
}

/** Some rows of an answer, at least one. */
export interface Block {
  /** One array for the whole answer. */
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
  /** Set if an answer comes all at once: how many rows to ask for at a time. */
  readonly pageRows?: number
  describe(signal?: AbortSignal): Promise<{ readonly precision: Precision; readonly version: string }>
  /** Set if calls may have to wait for a connection: a way for statements that must not wait behind them. */
  readonly spare?: Statements
  /** The batch as requests of a size that the server takes. Each may be sent at any time, and again. Needs `describe` first. */
  insertRequests(tablets: readonly Tablets[], signal?: AbortSignal): Iterable<() => Promise<void>>
  /** Many series in one call, with exact encodings. REST has no such call. */
  createSeries?(series: readonly NewSeries[]): Promise<void>

  close(): Promise<void>
}

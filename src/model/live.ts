// The messages of POST /api/v2/live, which the SDK and the route share. docs/live.md describes them for other clients.
import type { ErrorCode } from './errors.js'

export const LIVE_PATH = '/api/v2/live'
/** A stream that has nothing to say sends an empty line this often. */
export const HEARTBEAT_MS = 2000

/** One of a request's `queries`. */
export interface AskedQuery {
  readonly flux?: string
  readonly extern?: unknown
  readonly influxql?: string
  readonly database?: string
  readonly retentionPolicy?: string
  /** As JSON text. */
  readonly params?: string
  readonly epoch?: string
  /** That of the answer which the client has already. */
  readonly version?: string
}

export interface LiveColumn {
  readonly label: string
  /** As in Flux's annotations. InfluxQL names none. */
  readonly dataType?: string
  /** Whether it is part of the group key. */
  readonly group: boolean
}

/** Flux's cells are text, as in its CSV. InfluxQL's are values, as in its JSON. */
export type Cells = readonly unknown[]

/** Rows of the table that an edit starts from. */
export interface KeptRows {
  readonly at: number
  readonly count: number
}

export interface TableEdit {
  /** A table of the last answer, which supplies whatever is left out here. */
  readonly from?: number
  readonly columns?: readonly LiveColumn[]
  /** The cells that are the same in all rows, by the position of their column. */
  readonly constants: Readonly<Record<number, unknown>>
  /** A row has a cell for each of the other columns. */
  readonly rows: readonly (Cells | KeptRows)[]
}

export interface LiveFailure {
  readonly status: number
  readonly code: ErrorCode
  readonly message: string
}

/** A line of the answer. */
export interface LiveMessage {
  /** The query's position in the request. Without it, the error is about all. */
  readonly query?: number
  readonly error?: LiveFailure
  readonly version?: string
  /** How many answers were passed over since the last one that was sent. */
  readonly skipped?: number
  /** Absent if the client has this version. */
  readonly tables?: readonly TableEdit[]
}

/** Flux's second column numbers its tables. */
export function isTableNumber({ dataType }: LiveColumn, position: number): boolean {
  return dataType !== undefined && position === 1
}

export function isRangeBound(label: string): boolean {
  return label === '_start' || label === '_stop'
}

/** Whether the column may differ between two runs of a query although the data is the same. */
export function isShifting(column: LiveColumn, position: number): boolean {
  return (
    isTableNumber(column, position) || (column.dataType === 'dateTime:RFC3339' && isRangeBound(column.label))
  )
}

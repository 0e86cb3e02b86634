import type { ParameterizedQuery } from '@influxdata/influxdb-client'
import type { InfluxQLOptions } from '../influxql.js'

export type LiveQuery =
  | {
      flux: string | ParameterizedQuery
      /** A syntax tree that runs before the query, as in InfluxDB's API. Dashboards define `v` in it. */
      extern?: unknown
      signal?: AbortSignal
    }
  | ({ influxql: string } & InfluxQLOptions)

export interface LiveTable<Row> {
  /** InfluxQL's have no `dataType`, and their group key is `_measurement` and the tags of `GROUP BY`. */
  readonly columns: readonly { readonly label: string; readonly dataType?: string; readonly group: boolean }[]
  readonly rows: readonly Row[]
}

/** Its rows are made when they are first asked for, so a reader pays only for those that it uses. */
export interface LiveUpdate<Row> {
  /** The whole answer, as `collectRows` or `influxql` would give it. */
  readonly rows: readonly Row[]
  /** The same rows, by table or series. */
  readonly tables: readonly LiveTable<Row>[]
  /** The rows that the last update lacked. Flux's `table`, `_start` and `_stop` do not count as a difference. */
  readonly added: readonly Row[]
  /** The rows of the last update that are gone. A changed row is both removed and added. */
  readonly removed: readonly Row[]
  /** How many answers the reader has missed since the last update, by being slow or cut off. */
  readonly skipped: number
  /** Present while the gateway or the store cannot be reached, so that the answer may be old. An update follows when it is back. */
  readonly interruption?: Error
}

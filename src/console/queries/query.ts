// A query as the console keeps it, and its answer.

export type Query =
  | { readonly language: 'flux'; readonly text: string }
  | {
      readonly language: 'influxql'
      readonly text: string
      readonly database?: string
      readonly retentionPolicy?: string
    }

/** Either a Flux duration such as `1h` up to now, or two times in RFC 3339. */
export type TimeRange = { readonly last: string } | { readonly start: string; readonly stop: string }

/** What a query may refer to: Flux through `v`, and InfluxQL through `$timeFilter` and `$__interval`. */
export interface Bindings {
  readonly range?: TimeRange
  /** The length of `v.windowPeriod`. By default the range has some 360 windows. */
  readonly windowMs?: number
  /** Further members of `v`. */
  readonly variables?: Readonly<Record<string, string>>
}

export interface Column {
  readonly label: string
  /** As in Flux's annotations: `dateTime:RFC3339`, `double`, `long`, `unsignedLong`, `string` or `boolean`. */
  readonly dataType: string
  /** Whether it is part of the group key, and so the same in all rows. */
  readonly group: boolean
}

/** Times are RFC 3339 text, and integers that a number cannot hold are bigints. */
export type Row = Readonly<Record<string, unknown>>

/**
 * Flux's tables begin with the columns `result` and `table`. InfluxQL's have `_measurement` and the tags of `GROUP BY` as
 * their group key, and all their numbers count as `double`.
 */
export interface Table {
  readonly columns: readonly Column[]
  readonly rows: readonly Row[]
}

export interface Answer {
  readonly tables: readonly Table[]
  /** Whether more rows followed than the console keeps. */
  readonly isCut?: boolean
}

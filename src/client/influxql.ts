import { formatExactJson, parseExactJson } from '../compute/exact-json.js'
import { formOf, type Post } from './post.js'

export interface InfluxQLOptions {
  /** A bucket's name, or a database that a mapping gives one. */
  database?: string
  retentionPolicy?: string
  /** The values of `$name` in the query. They are never read as InfluxQL. */
  params?: Readonly<Record<string, string | number | bigint | boolean | Date>>
  /** Gives `time` as a count of this unit since 1970, instead of RFC 3339 text. */
  epoch?: 'ns' | 'u' | 'ms' | 's' | 'm' | 'h'
  signal?: AbortSignal
}

/**
 * The columns by name, the tags of `GROUP BY`, and the series' name as `_measurement`. An integer is a number
 * while that is safe, and a bigint beyond.
 */
export type InfluxQLRow = Record<string, string | number | bigint | boolean | null>

interface SeriesJson {
  readonly name?: string
  readonly tags?: Readonly<Record<string, string>>
  readonly columns: readonly string[]
  readonly values?: readonly (readonly InfluxQLRow[string][])[]
  readonly partial?: boolean
}

interface AnswerJson {
  readonly error?: string
  readonly results?: readonly { readonly error?: string; readonly series?: readonly SeriesJson[] }[]
}

export function influxqlPost(route: string, query: string, options: InfluxQLOptions): Post {
  const { database, retentionPolicy, params, epoch, signal } = options
  return {
    // With `exact`, a huge float has an exponent, which tells it from a 64-bit integer.
    path: `${route}?${formOf({ db: database, rp: retentionPolicy, epoch, exact: 'true' })}`,
    contentType: 'application/x-www-form-urlencoded',
    body: formOf({ q: query, params: params && formatExactJson(params) }),
    signal,
  }
}

/** The rows of every statement, in order. A statement that failed is thrown. */
export function rowsOfAnswer(text: string): InfluxQLRow[] {
  const { error, results = [] } = parseExactJson(text) as AnswerJson
  const failure = error ?? results.find((result) => result.error !== undefined)?.error
  if (failure !== undefined) throw new Error(failure)
  return results.flatMap((result) => result.series ?? []).flatMap(rowsOfSeries)
}

function rowsOfSeries({ name, tags = {}, columns, values = [], partial }: SeriesJson): InfluxQLRow[] {
  if (partial) throw new Error('The server cut the answer short at its limit of rows')
  const constants = Object.entries(name === undefined ? tags : { _measurement: name, ...tags })
  return values.map((row) =>
    Object.fromEntries([...constants, ...columns.map((column, at) => [column, row[at]])]),
  )
}

import { formatExactJson } from '../compute/text/format-json.js'
import { IllegalArgumentError } from '../open/upstream.js'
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

export function influxqlPost(route: string, query: string, options?: InfluxQLOptions): Post {
  if (typeof query !== 'string') throw new IllegalArgumentError('The query must be a string')
  const { database, retentionPolicy, params, epoch, signal } = options ?? {}
  return {
    // With `exact`, a huge float has an exponent, which tells it from a 64-bit integer.
    path: `${route}?${formOf({ db: database, rp: retentionPolicy, epoch, exact: 'true' })}`,
    contentType: 'application/x-www-form-urlencoded',
    body: formOf({ q: query, params: params && formatExactJson(params) }),
    signal,
  }
}

import type { ParameterizedQuery } from '@influxdata/influxdb-client'
import { IllegalArgumentError } from '../open/upstream.js'
import { type DialectData, type DialectOptions, dialectPost } from './dialect.js'
import { type InfluxQLOptions, influxqlPost } from './influxql.js'
import type { Post } from './post.js'

export type QueryToExplain =
  { flux: string | ParameterizedQuery; signal?: AbortSignal } | ({ influxql: string } & InfluxQLOptions)

export type WriteToExplain = { write: DialectData } & DialectOptions

export interface QueryPlan {
  /** What the store is asked, in IoTDB's SQL. */
  statements: string[]
  /** What remains to be done with its rows, in words. */
  clientSteps: string[]
}

export interface WritePlan {
  /** One for each distinct measurement and set of tags. */
  series: {
    measurement: string
    tags: Record<string, string>
    /** Each field's path in IoTDB. */
    paths: Record<string, string>
    /** The name of the child table in TDengine 2.x. */
    tdengine2: string
    /** The name of the child table in TDengine 3.x. */
    tdengine3: string
    /** KaiwuDB's `primary_tag`. */
    kaiwudb: string
  }[]
}

export function explainPost(subject: QueryToExplain | WriteToExplain): Post {
  const { write, influxql, flux }: { write?: DialectData; influxql?: string; flux?: unknown } = subject ?? {}
  if ([write, influxql, flux].filter((given) => given != null).length !== 1) {
    throw new IllegalArgumentError('The subject must be one of { flux }, { influxql } and { write }')
  }
  if (write != null) return dialectPost('/api/v2/explain/write', write, subject as WriteToExplain)
  if (influxql != null) return influxqlPost('/api/v2/explain/influxql', influxql, subject)
  return {
    path: '/api/v2/explain/flux?org=any',
    contentType: 'application/json',
    body: JSON.stringify({ query: String(flux) }),
    signal: subject.signal,
  }
}

import type { ParameterizedQuery } from '@influxdata/influxdb-client'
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
  if ('write' in subject) return dialectPost('/api/v2/explain/write', subject.write, subject)
  if ('influxql' in subject) return influxqlPost('/api/v2/explain/influxql', subject.influxql, subject)
  return {
    path: '/api/v2/explain/flux?org=any',
    contentType: 'application/json',
    body: JSON.stringify({ query: subject.flux.toString() }),
    signal: subject.signal,
  }
}

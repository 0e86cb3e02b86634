// What InfluxQL needs of a request, on any route that runs it.
import type { QueryContext } from '../influxql/context.js'
import { queryTime } from '../model/time.js'
import type { RouteContext } from './http.js'

export function queryContextOf(
  { database, limits, rowShare, pushDown, signal, queries }: RouteContext,
  defaultDatabase?: string,
  defaultPolicy?: string,
): QueryContext {
  return {
    database,
    limits,
    rowShare,
    pushDown,
    signal,
    queries,
    now: queryTime(),
    defaultDatabase,
    defaultPolicy,
  }
}

// What InfluxQL needs of a request, or of a continuous query's run.
import type { QueryContext } from '../influxql/context.js'
import { hasCode } from '../model/errors.js'
import { queryTime } from '../model/time.js'
import type { Work } from './http.js'

export function queryContextOf(
  { database, limits, rowShare, pushDown, signal, queries, directory, accounts, forgetDatabase, now }: Work,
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
    async onDatabaseDropped(name) {
      // The caller has dropped only the policies that it can see.
      if ((await directory.mappings.list()).some((mapping) => mapping.database === name)) return
      await (await accounts()).users.forgetDatabase(name).catch(unlessForbidden)
      await forgetDatabase?.(name).catch(unlessForbidden)
    },
    now: now ?? queryTime(),
    defaultDatabase,
    defaultPolicy,
  }
}

/** A program's IoTDB user may be allowed to drop buckets, and not to see users or tasks. */
function unlessForbidden(error: unknown): void {
  if (!hasCode(error, 'forbidden')) throw error
}

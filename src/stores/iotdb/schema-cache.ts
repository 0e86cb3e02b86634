// IoTDB finds exact paths in a cache, which halves the time of a small statement. But SELECT LAST on a device without data in
// its range can leave a wrong database in that cache, which then fails statements on exact paths (apache/iotdb#18694).
// Such a statement is sent again with a wildcard, since one of those, even if it matches nothing, skips the cache.
import { messageOf } from '../../model/errors.js'
import { isExact } from '../patterns.js'
import { ANY_NODE, type Pattern, type Selection } from '../store.js'
import type { Block } from './client.js'
import { withFallback } from './fallback.js'
import { UNUSED_NODE } from './paths.js'
import type { Server } from './server.js'

export interface StatementSelection extends Selection {
  readonly skipsSchemaCache?: boolean
}

export function pastSchemaCache(paths: readonly Pattern[]): readonly Pattern[] {
  return paths.every(isExact) ? [...paths, [...paths[0], UNUSED_NODE, ANY_NODE]] : paths
}

export function isSchemaCacheFault(error: unknown): boolean {
  return messageOf(error).includes('No matched database')
}

/** Sends the statement that `sqlOf` makes of the selection. */
export function querySelection<Kind extends Selection>(
  server: Server,
  selection: Kind,
  sqlOf: (selection: Kind) => string,
  signal?: AbortSignal,
): AsyncIterable<Block[]> {
  return withFallback(server.query(sqlOf(selection), signal), (error) => {
    if (!isSchemaCacheFault(error)) throw error
    return server.query(sqlOf({ ...selection, skipsSchemaCache: true }), signal)
  })
}

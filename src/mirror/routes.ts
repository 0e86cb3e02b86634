import type { Route } from '../api/http.js'
import { jsonResponse, NO_CONTENT } from '../api/http.js'
import { managementRoute } from '../api/routes/management-route.js'
import { demand } from '../database/access/caller.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { Board } from './board.js'
import type { Recorder } from './recorder.js'

const recorders = new WeakMap<StoredDatabase, Recorder>()

/** Lets the report include what this process has not yet posted. */
export function attend(database: StoredDatabase, recorder: Recorder): void {
  recorders.set(database, recorder)
}

/** Any process of the store has these, with or without a mirror of its own. The report quotes any bucket's data. */
export function mirrorRoutes(database: StoredDatabase): Route[] {
  const board = new Board(database.catalog)
  return [
    managementRoute('GET', '/mirror', async ({ caller }) => {
      demand(caller, 'read', 'buckets')
      return jsonResponse(200, await (recorders.get(database)?.standing() ?? board.report()))
    }),
    managementRoute('DELETE', '/mirror', async ({ caller }) => {
      demand(caller, 'write', 'buckets')
      await recorders.get(database)?.flush()
      await board.clear()
      return NO_CONTENT
    }),
  ]
}

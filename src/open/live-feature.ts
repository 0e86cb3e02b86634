import type { Feature } from '../api/http.js'
import type { StoredDatabase } from '../database/stored-database.js'

/** Pages have this one too. */
export function liveFeature(database: StoredDatabase): Feature {
  return {
    paths: /^\/api\/v2\/live/,
    routes: async () => [(await import('../api/live/route.js')).liveRoute(database)],
  }
}

import type { Route } from '../http.js'
import { QUERY_ROUTES } from './queries.js'
import { statusRoutes } from './status.js'
import { WRITE_ROUTES } from './write.js'

/** What most programs use, and nothing else: the rest is loaded on demand. */
export function coreRoutes(pingStore: () => Promise<unknown>): Route[] {
  return [...WRITE_ROUTES, ...QUERY_ROUTES, ...statusRoutes(pingStore)]
}

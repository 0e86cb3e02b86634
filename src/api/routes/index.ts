import type { Tokens } from '../../tree/tokens.js'
import type { Route } from '../http.js'
import { authorizationRoutes } from './authorizations.js'
import { BUCKET_ROUTES } from './buckets.js'
import { DBRP_ROUTES } from './dbrps.js'
import { DELETE_ROUTE } from './delete.js'
import { ORGANIZATION_ROUTES } from './organizations.js'
import { QUERY_ROUTES } from './queries.js'
import { statusRoutes } from './status.js'
import { WRITE_ROUTES } from './write.js'

export function influxRoutes(tokens: Tokens, pingStore: () => Promise<unknown>): Route[] {
  return [
    ...WRITE_ROUTES,
    ...QUERY_ROUTES,
    DELETE_ROUTE,
    ...statusRoutes(pingStore),
    ...ORGANIZATION_ROUTES,
    ...BUCKET_ROUTES,
    ...DBRP_ROUTES,
    ...authorizationRoutes(tokens),
  ]
}

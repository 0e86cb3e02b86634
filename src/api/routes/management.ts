import type { Tokens } from '../../catalog/tokens.js'
import type { Route } from '../http.js'
import { V3_ROUTES } from '../v3/routes.js'
import { authorizationRoutes } from './authorizations.js'
import { BUCKET_ROUTES } from './buckets.js'
import { DBRP_ROUTES } from './dbrps.js'
import { DELETE_ROUTE } from './delete.js'
import { ORGANIZATION_ROUTES } from './organizations.js'

export function managementRoutes(tokens: Tokens): Route[] {
  return [
    DELETE_ROUTE,
    ...ORGANIZATION_ROUTES,
    ...BUCKET_ROUTES,
    ...DBRP_ROUTES,
    ...V3_ROUTES,
    ...authorizationRoutes(tokens),
  ]
}

import { Labels } from '../../catalog/labels.js'
import type { Tokens } from '../../catalog/tokens.js'
import type { Backend } from '../handler.js'
import type { Route } from '../http.js'
import { V3_ROUTES } from '../v3/routes.js'
import { authorizationRoutes } from './authorizations.js'
import { bucketRoutes } from './buckets.js'
import { DBRP_ROUTES } from './dbrps.js'
import { DELETE_ROUTE } from './delete.js'
import { labelRoutes } from './labels.js'
import { ORGANIZATION_ROUTES } from './organizations.js'
import { SECRET_ROUTES } from './secrets.js'

export function managementRoutes(tokens: Tokens, backend: Backend): Route[] {
  const labels = new Labels(backend.records('labels'))
  return [
    DELETE_ROUTE,
    ...ORGANIZATION_ROUTES,
    ...bucketRoutes(backend.buckets, labels),
    ...labelRoutes(labels),
    ...SECRET_ROUTES,
    ...DBRP_ROUTES,
    ...V3_ROUTES,
    ...authorizationRoutes(tokens),
  ]
}

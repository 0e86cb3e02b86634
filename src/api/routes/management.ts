import { Labels } from '../../catalog/labels.js'
import type { Backend } from '../handler.js'
import type { Route } from '../http.js'
import { LOGIN_ROUTES } from '../logins/routes/routes.js'
import { V3_ROUTES } from '../v3/routes.js'
import { bucketRoutes } from './buckets.js'
import { DBRP_ROUTES } from './dbrps.js'
import { DELETE_ROUTE } from './delete.js'
import { labelRoutes } from './labels.js'
import { ORGANIZATION_ROUTES } from './organizations.js'
import { SECRET_ROUTES } from './secrets.js'

export function managementRoutes(backend: Backend): Route[] {
  const labels = new Labels(backend.records('labels'))
  return [
    DELETE_ROUTE,
    ...ORGANIZATION_ROUTES,
    ...bucketRoutes(backend.buckets, labels),
    ...labelRoutes(labels),
    ...SECRET_ROUTES,
    ...DBRP_ROUTES,
    ...V3_ROUTES,
    ...LOGIN_ROUTES,
  ]
}

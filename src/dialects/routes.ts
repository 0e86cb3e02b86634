import type { Route } from '../api/http.js'
import { kaiwudbRoutes } from './kaiwudb/routes.js'
import { lindormRoutes } from './lindorm/routes.js'
import { NAMED_ROUTES } from './named-routes.js'
import { opentsdbRoutes } from './opentsdb/routes.js'
import { TDENGINE_ROUTES } from './tdengine/routes.js'

/** `defaultBucket` is for OpenTSDB and Lindorm, which name no database. */
export function dialectRoutes(defaultBucket: string): Route[] {
  return [
    ...NAMED_ROUTES,
    ...TDENGINE_ROUTES,
    ...kaiwudbRoutes(),
    ...opentsdbRoutes(defaultBucket),
    ...lindormRoutes(defaultBucket),
  ]
}

import { V2 } from '../families.js'
import type { Route } from '../http.js'

/** A route of the management API. It counts as a query or as a write by its method. */
export function managementRoute(method: string, path: string, handle: Route['handle']): Route {
  const load = method === 'GET' ? 'query' : 'write'
  const withOrganization: Route['handle'] = async (context) => {
    await context.organization.currentId()
    return handle(context)
  }
  return { methods: [method], path: `/api/v2${path}`, family: V2, load, handle: withOrganization }
}

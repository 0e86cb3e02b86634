import { demand, may } from '../../database/access/caller.js'
import { ORGANIZATION_ID } from '../../model/identity.js'
import { isId } from '../../model/ids.js'
import { type ApiResponse, jsonResponse, type Route, type RouteContext } from '../http.js'
import { checkOrganizationId } from '../parameters.js'
import { managementRoute } from './management-route.js'
import { refuseByName } from './unsupported.js'

/** The organization is as old as the store, which does not keep its age. */
const EPOCH = '1970-01-01T00:00:00Z'

export const ORGANIZATION_ROUTES: readonly Route[] = [
  managementRoute('GET', '/orgs', list),
  managementRoute('GET', '/orgs/:id', get),
  managementRoute('POST', '/orgs', refuseByName),
  managementRoute('PATCH', '/orgs/:id', refuseByName),
  managementRoute('DELETE', '/orgs/:id', refuseByName),
]

/** It answers to any name, and gives that name back, since callers often search the list for it. */
function list({ caller, query, organization }: RouteContext): ApiResponse {
  const id = query.get('orgID') ?? ''
  if (isId(id)) checkOrganizationId(id, organization)
  const isShown = may(caller, 'read', 'orgs', ORGANIZATION_ID) && !(Number(query.get('offset')) > 0)
  const orgs = isShown ? [present(organization.id, query.get('org') || organization.name)] : []
  return jsonResponse(200, { links: { self: '/api/v2/orgs' }, orgs })
}

function get({ caller, params, organization }: RouteContext): ApiResponse {
  checkOrganizationId(params.id, organization)
  demand(caller, 'read', 'orgs', ORGANIZATION_ID)
  return jsonResponse(200, present(organization.id, organization.name))
}

function present(id: string, name: string): object {
  const links = {
    self: `/api/v2/orgs/${id}`,
    buckets: `/api/v2/buckets?${new URLSearchParams({ org: name })}`,
  }
  return { links, id, name, description: '', createdAt: EPOCH, updatedAt: EPOCH }
}

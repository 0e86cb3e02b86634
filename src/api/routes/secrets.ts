// Secrets go in through these routes, and only their names come out.
import { demand } from '../../database/access/caller.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { checkOrganizationId } from '../parameters.js'
import { managementRoute } from './management-route.js'

export const SECRET_ROUTES: readonly Route[] = [
  managementRoute('GET', '/orgs/:id/secrets', list),
  managementRoute('PATCH', '/orgs/:id/secrets', put),
  managementRoute('POST', '/orgs/:id/secrets/delete', removeSome),
  managementRoute('DELETE', '/orgs/:id/secrets/:key', removeOne),
]

function admit({ caller, params, organization }: RouteContext, action: 'read' | 'write'): void {
  checkOrganizationId(params.id, organization)
  demand(caller, action, 'secrets')
}

async function list(context: RouteContext): Promise<ApiResponse> {
  admit(context, 'read')
  const org = `/api/v2/orgs/${context.organization.id}`
  return jsonResponse(200, { links: { org, self: `${org}/secrets` }, secrets: await context.secrets.keys() })
}

async function put(context: RouteContext): Promise<ApiResponse> {
  admit(context, 'write')
  const notSecrets = new InfluxError(
    'invalid',
    'the body must be a JSON object with a string for each secret',
  )
  // The parser's own complaint may quote the body.
  const body = await context.json().catch((error: unknown) => {
    throw hasCode(error, 'invalid') ? notSecrets : error
  })
  if (typeof body !== 'object' || Array.isArray(body)) throw notSecrets
  const entries = Object.entries(body ?? {}).map(([name, value]): [string, string] => [name, value ?? ''])
  if (entries.some(([, value]) => typeof value !== 'string')) throw notSecrets
  await context.secrets.put(entries)
  return NO_CONTENT
}

async function removeSome(context: RouteContext): Promise<ApiResponse> {
  admit(context, 'write')
  await context.secrets.remove(new JsonObject(await context.json()).strings('secrets') ?? [])
  return NO_CONTENT
}

async function removeOne(context: RouteContext): Promise<ApiResponse> {
  admit(context, 'write')
  await context.secrets.remove([context.params.key])
  return NO_CONTENT
}

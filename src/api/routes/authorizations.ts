import type { Permission, Token, Tokens } from '../../catalog/tokens.js'
import { type Caller, demand, describePermission, may } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { USER } from '../../model/identity.js'
import { EVERY_PERMISSION, permissionFrom } from '../access/permissions.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { checkOrganizationId, idFrom, idIn } from '../parameters.js'
import { managementRoute } from './management-route.js'

export function authorizationRoutes(tokens: Tokens): Route[] {
  return [
    managementRoute('GET', '/authorizations', (context) => list(context, tokens)),
    managementRoute('POST', '/authorizations', (context) => create(context, tokens)),
    managementRoute('GET', '/authorizations/:id', (context) => get(context, tokens)),
    managementRoute('PATCH', '/authorizations/:id', (context) => update(context, tokens)),
    managementRoute('DELETE', '/authorizations/:id', (context) => remove(context, tokens)),
  ]
}

async function list(context: RouteContext, tokens: Tokens): Promise<ApiResponse> {
  const { caller, query } = context
  const secret = query.get('token')
  const found = secret ? [(await tokens.bySecret(secret)) ?? []].flat() : await tokens.list()
  const wantedId = idIn(query, 'id')
  const shown = found.filter(
    ({ id }) =>
      (!wantedId || id === wantedId) &&
      may(caller, 'read', 'authorizations', id) &&
      may(caller, 'read', 'users', USER.id),
  )
  const names = await bucketNames(context)
  return jsonResponse(200, {
    links: { self: '/api/v2/authorizations' },
    authorizations: shown.map((token) => present(token, context, names)),
  })
}

async function create(context: RouteContext, tokens: Tokens): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const permissions = body.objects('permissions')?.map(permissionFrom) ?? []
  if (permissions.length === 0) throw new InfluxError('invalid', 'authorization must include permissions')
  const organizationId = body.string('orgID')
  if (!organizationId) throw new InfluxError('invalid', 'org id required')
  checkOrganizationId(organizationId)
  const settings = { description: body.string('description') ?? '', isActive: isActiveIn(body) ?? true }

  demandManagement(context.caller, 'write')
  const excess = permissions.find(({ action, type, id }) => !may(context.caller, action, type, id))
  if (excess !== undefined)
    throw new InfluxError('forbidden', `permission ${describePermission(excess)} is not allowed`)
  const names = await bucketNames(context)
  const { token, secret } = await tokens.issue({ ...settings, permissions })
  return jsonResponse(201, { ...present(token, context, names), token: secret })
}

async function get(context: RouteContext, tokens: Tokens): Promise<ApiResponse> {
  const token = await addressed(context, tokens, 'read')
  return jsonResponse(200, present(token, context, await bucketNames(context)))
}

async function update(context: RouteContext, tokens: Tokens): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const changes = { description: body.string('description'), isActive: isActiveIn(body) }
  const token = await tokens.update((await addressed(context, tokens, 'write')).id, changes)
  return jsonResponse(200, present(token, context, await bucketNames(context)))
}

async function remove(context: RouteContext, tokens: Tokens): Promise<ApiResponse> {
  await tokens.remove((await addressed(context, tokens, 'write')).id)
  return NO_CONTENT
}

async function addressed(
  { caller, params }: RouteContext,
  tokens: Tokens,
  action: Permission['action'],
): Promise<Token> {
  const token = await tokens.byId(idFrom(params.id))
  demandManagement(caller, action, token.id)
  if (action === 'write' && token.permissions === 'all' && caller.permissions !== 'all')
    throw new InfluxError('unauthorized', "only the operator may change the operator's token")
  return token
}

/** As in InfluxDB, a right to tokens counts only with the same right to the user who owns them. */
function demandManagement(caller: Caller, action: Permission['action'], id?: string): void {
  demand(caller, action, 'authorizations', id)
  demand(caller, action, 'users', USER.id)
}

function isActiveIn(body: JsonObject): boolean | undefined {
  const status = body.string('status')
  if (!status) return undefined
  if (status !== 'active' && status !== 'inactive')
    throw new InfluxError('invalid', 'invalid status: must be active or inactive')
  return status === 'active'
}

async function bucketNames({ database }: RouteContext): Promise<Map<string | undefined, string>> {
  return new Map((await database.buckets.list()).map(({ id, name }) => [id, name]))
}

function present(
  token: Token,
  { organization }: RouteContext,
  names: ReadonlyMap<string | undefined, string>,
): object {
  const owner = { orgID: organization.id, org: organization.name }
  const permissions = token.permissions === 'all' ? EVERY_PERMISSION : token.permissions
  return {
    id: token.id,
    token: '',
    status: token.isActive ? 'active' : 'inactive',
    description: token.description,
    ...owner,
    userID: USER.id,
    user: USER.name,
    permissions: permissions.map(({ action, type, id }) => ({
      action,
      resource: { type, id, name: names.get(id), ...owner },
    })),
    links: { self: `/api/v2/authorizations/${token.id}`, user: `/api/v2/users/${USER.id}` },
    createdAt: token.createdAt,
    updatedAt: token.updatedAt,
  }
}

// The organization's owners, who may read and write all that is in it, and its members, who may read.
import { existingUser, type Role } from '../../../catalog/users.js'
import { demand } from '../../../database/access/caller.js'
import { InfluxError } from '../../../model/errors.js'
import { ORGANIZATION_ID } from '../../../model/identity.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../http.js'
import { JsonObject } from '../../json-object.js'
import { checkOrganizationId, idFrom } from '../../parameters.js'
import type { Accounts } from '../accounts.js'
import { permissionsOfRole } from '../rights.js'
import { accountRoute, demandHolding, presentUser } from './common.js'

export const MEMBER_ROUTES: readonly Route[] = (['member', 'owner'] as const).flatMap((role) => [
  accountRoute('GET', `/orgs/:id/${role}s`, (context, accounts) => list(context, accounts, role)),
  accountRoute('POST', `/orgs/:id/${role}s`, (context, accounts) => add(context, accounts, role)),
  accountRoute('DELETE', `/orgs/:id/${role}s/:userID`, remove),
])

async function list(context: RouteContext, { users }: Accounts, role: Role): Promise<ApiResponse> {
  demandOnOrganization(context, 'read')
  const holders = (await users.list()).filter((user) => user.role === role)
  return jsonResponse(200, {
    links: { self: `/api/v2/orgs/${context.params.id}/${role}s` },
    users: holders.map((user) => ({ role, ...presentUser(user) })),
  })
}

/** A user has one role, so this also makes a member an owner, or an owner a member. */
async function add(context: RouteContext, { users }: Accounts, role: Role): Promise<ApiResponse> {
  const id = new JsonObject(await context.json()).string('id')
  if (!id) throw new InfluxError('invalid', 'user id missing or invalid')
  demandOnOrganization(context, 'write')
  demandHolding(context.caller, permissionsOfRole(role))
  return jsonResponse(201, { role, ...presentUser(await users.update(idFrom(id), () => ({ role }))) })
}

/** As in InfluxDB, either route takes away either role. */
async function remove(context: RouteContext, { users }: Accounts): Promise<ApiResponse> {
  demandOnOrganization(context, 'write')
  const user = existingUser(await users.byId(idFrom(context.params.userID)))
  if (user.role !== undefined) await users.update(user.id, () => ({ role: undefined }))
  return NO_CONTENT
}

function demandOnOrganization(
  { caller, params, organization }: RouteContext,
  action: 'read' | 'write',
): void {
  checkOrganizationId(params.id, organization)
  demand(caller, action, 'orgs', ORGANIZATION_ID)
}

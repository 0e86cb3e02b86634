// What the routes on users and their credentials share.
import type { Permission } from '../../../catalog/tokens.js'
import type { User } from '../../../catalog/users.js'
import { type Caller, describePermission, may } from '../../../database/access/caller.js'
import { InfluxError } from '../../../model/errors.js'
import { USER } from '../../../model/identity.js'
import type { ApiResponse, Route, RouteContext } from '../../http.js'
import { JsonObject } from '../../json-object.js'
import { managementRoute } from '../../routes/management-route.js'
import type { Accounts } from '../accounts.js'

export type Handle = (context: RouteContext, accounts: Accounts) => Promise<ApiResponse>

const PASSWORD_BYTES = { least: 8, most: 72 }

export function accountRoute(method: string, path: string, handle: Handle): Route {
  return managementRoute(method, path, async (context) => handle(context, await context.accounts()))
}

export function userIdOf({ userId = USER.id }: Pick<Caller, 'userId'>): string {
  return userId
}

export function presentUser({ id, name, isActive }: Pick<User, 'id' | 'name' | 'isActive'>): object {
  return { links: { self: `/api/v2/users/${id}` }, id, name, status: isActive ? 'active' : 'inactive' }
}

/** For a body that may hold a secret, which the parser's complaint would quote. */
export async function secretBodyOf(context: RouteContext): Promise<JsonObject> {
  await context.text()
  const json = await context.json().catch(() => {
    throw new InfluxError(
      'invalid',
      "failed to decode the request's JSON: it is malformed or nested too deeply",
    )
  })
  return new JsonObject(json)
}

export async function newPasswordIn(context: RouteContext): Promise<string> {
  const password = (await secretBodyOf(context)).string('password') ?? ''
  const { length } = new TextEncoder().encode(password)
  const { least, most } = PASSWORD_BYTES
  if (length >= least && length <= most) return password
  throw new InfluxError('invalid', `passwords must be between ${least} and ${most} characters long`)
}

/** Nobody may hand out, or take over, more than they hold. */
export function demandHolding(caller: Caller, permissions: readonly Permission[] | 'all'): void {
  if (caller.permissions === 'all') return
  if (permissions === 'all') throw new InfluxError('forbidden', 'only the operator or an admin may do this')
  const excess = permissions.find(({ action, type, id }) => !may(caller, action, type, id))
  if (excess !== undefined)
    throw new InfluxError('forbidden', `permission ${describePermission(excess)} is not allowed`)
}

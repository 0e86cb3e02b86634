// /api/v2/users and /api/v2/me, with their passwords.
import type { Permission } from '../../../catalog/tokens.js'
import { existingUser, OPERATOR_USER, type User } from '../../../catalog/users.js'
import { demand, may } from '../../../database/access/caller.js'
import { InfluxError } from '../../../model/errors.js'
import { basicLogin } from '../../credentials.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../http.js'
import { idFrom, idIn, isActiveIn } from '../../parameters.js'
import { pageOf } from '../../routes/paging.js'
import type { Accounts } from '../accounts.js'
import { ownPermissions } from '../rights.js'
import { accountRoute, demandHolding, newPasswordIn, presentUser, secretBodyOf, userIdOf } from './common.js'

export const USER_ROUTES: readonly Route[] = [
  accountRoute('GET', '/me', me),
  accountRoute('PUT', '/me/password', changePassword),
  accountRoute('GET', '/users', list),
  accountRoute('POST', '/users', create),
  accountRoute('GET', '/users/:id', get),
  accountRoute('PATCH', '/users/:id', update),
  accountRoute('DELETE', '/users/:id', remove),
  accountRoute('POST', '/users/:id/password', setPassword),
  accountRoute('PUT', '/users/:id/password', changePassword),
]

/** The operator is known without a read, for which a program's IoTDB user may lack the privilege. */
async function me(context: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  const { caller } = context
  demand(caller, 'read', 'users', userIdOf(caller))
  const user = caller.userId === undefined ? OPERATOR_USER : await addressed(context, accounts, 'read')
  return jsonResponse(200, presentUser(user))
}

async function list({ caller, query }: RouteContext, { users }: Accounts): Promise<ApiResponse> {
  const [id, name] = [idIn(query, 'id'), query.get('name')]
  const found =
    id || name ? [existingUser(await (id ? users.byId(id) : users.byName(name ?? '')))] : await users.list()
  const readable = found.filter((user) => may(caller, 'read', 'users', user.id))
  const { items } = pageOf(readable, '/api/v2/users', query)
  return jsonResponse(200, { links: { self: '/api/v2/users' }, users: items.map(presentUser) })
}

async function create(context: RouteContext, { users }: Accounts): Promise<ApiResponse> {
  const body = await secretBodyOf(context)
  const record = { name: body.string('name') ?? '', isActive: isActiveIn(body) ?? true }
  demand(context.caller, 'write', 'users')
  return jsonResponse(201, presentUser(await users.create(record)))
}

async function get(context: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  return jsonResponse(200, presentUser(await addressed(context, accounts, 'read')))
}

async function update(context: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  const body = await secretBodyOf(context)
  const [name, isActive] = [body.string('name'), isActiveIn(body)]
  const user = await accounts.users.update((await addressed(context, accounts, 'write')).id, (old) => ({
    name: name ?? old.name,
    isActive: isActive ?? old.isActive,
  }))
  return jsonResponse(200, presentUser(user))
}

async function remove(context: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  await accounts.users.remove((await addressed(context, accounts, 'write')).id)
  return NO_CONTENT
}

/** Whoever sets a password can sign in with it, and so must hold all that the user does. */
async function setPassword(context: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  const password = await newPasswordIn(context)
  const user = await addressed(context, accounts, 'write')
  // A grant also covers policies that do not exist yet, which no permission but the operator's does.
  if (context.caller.id !== user.id)
    demandHolding(
      context.caller,
      user.grants?.length ? 'all' : ownPermissions(user, await accounts.tokens.list()),
    )
  return storePassword(user, password, accounts)
}

/** The old password is in the Basic header, so the caller is known by its cookie. */
async function changePassword(context: RouteContext, accounts: Accounts): Promise<ApiResponse> {
  const { request } = context
  const old = basicLogin(request)?.password
  if (old === undefined) throw new InfluxError('invalid', 'give the old password in Basic authentication')
  const password = await newPasswordIn(context)
  const user = await addressed(context, accounts, 'write')
  if ((await accounts.byPassword({ name: user.name, password: old }, request)) === undefined)
    throw new InfluxError('forbidden', 'your username or password is incorrect')
  return storePassword(user, password, accounts)
}

async function storePassword({ id }: User, password: string, accounts: Accounts): Promise<ApiResponse> {
  const passwordHash = await accounts.hashPassword(password)
  await accounts.users.update(id, () => ({ passwordHash }))
  return NO_CONTENT
}

/** The user in the path, or else the caller's own. */
async function addressed(
  { caller, params }: RouteContext,
  { users }: Accounts,
  action: Permission['action'],
): Promise<User> {
  const id = params.id === undefined ? userIdOf(caller) : idFrom(params.id)
  demand(caller, action, 'users', id)
  const user = existingUser(await users.byId(id))
  if (action === 'write' && user.isAdmin) demandHolding(caller, 'all')
  return user
}

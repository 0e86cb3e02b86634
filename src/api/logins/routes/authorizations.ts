// Tokens, and the authorizations that InfluxDB 2.x has for 1.x clients. One of those is a token that is known by a name
// and a password, and its routes are the same but for how it is made.

import {
  isIssuedToken,
  type Permission,
  type Token,
  type TokenSettings,
  type Tokens,
} from '../../../catalog/tokens.js'
import { checkLoginName, existingUser, OPERATOR_USER, type User } from '../../../catalog/users.js'
import { type Caller, demand, may } from '../../../database/access/caller.js'
import { InfluxError } from '../../../model/errors.js'
import { ORGANIZATION_ID, USER } from '../../../model/identity.js'
import { EVERY_PERMISSION, permissionFrom } from '../../access/permissions.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../http.js'
import { JsonObject } from '../../json-object.js'
import { checkOrganizationId, idFrom, idIn, isActiveIn } from '../../parameters.js'
import type { Accounts } from '../accounts.js'
import { isRandomToken } from '../hashes.js'
import { accountRoute, demandHolding, newPasswordIn, secretBodyOf, userIdOf } from './common.js'

interface Kind {
  readonly path: string
  tokensOf(accounts: Accounts): Tokens
  /** By the parameter `token`. */
  find(text: string, accounts: Accounts): Promise<Token | undefined>
  /** `text` is the body's `token`, and what is returned for it is shown in the answer. */
  make(settings: TokenSettings, text: string, call: Call): Promise<{ token: Token; secret: string }>
}

interface Call {
  readonly context: RouteContext
  readonly accounts: Accounts
  readonly kind: Kind
  readonly tokens: Tokens
}

const TOKENS: Kind = {
  path: '/api/v2/authorizations',
  tokensOf: ({ tokens }) => tokens,
  find: (secret, accounts) => accounts.findToken(secret),
  // InfluxDB ignores the member, and only the operator may learn from a conflict that a secret is in use.
  make: (settings, secret, call) =>
    secret && call.context.caller.permissions === 'all'
      ? addGiven(settings, secret, call)
      : call.tokens.issue(settings),
}

const V1_AUTHORIZATIONS: Kind = {
  path: '/private/legacy/authorizations',
  tokensOf: ({ v1Authorizations }) => v1Authorizations,
  find: async (name, { v1Authorizations }) =>
    (await v1Authorizations.list()).find((each) => each.name === name),
  async make(settings, name, { tokens }) {
    if (name === '') throw new InfluxError('invalid', 'token required for v1 user authorization type')
    checkLoginName(name)
    return { token: await tokens.add({ ...settings, name, hash: '' }), secret: name }
  },
}

export const AUTHORIZATION_ROUTES: readonly Route[] = [
  ...[TOKENS, V1_AUTHORIZATIONS].flatMap((kind) => [
    routeOf(kind, 'GET', '', list),
    routeOf(kind, 'POST', '', create),
    routeOf(kind, 'GET', '/:id', get),
    routeOf(kind, 'PATCH', '/:id', update),
    routeOf(kind, 'DELETE', '/:id', remove),
  ]),
  routeOf(V1_AUTHORIZATIONS, 'POST', '/:id/password', setPassword),
]

function routeOf(
  kind: Kind,
  method: string,
  tail: string,
  handle: (call: Call) => Promise<ApiResponse>,
): Route {
  const route = accountRoute(method, tail, (context, accounts) =>
    handle({ context, accounts, kind, tokens: kind.tokensOf(accounts) }),
  )
  return { ...route, path: kind.path + tail }
}

/** As in InfluxDB, the tokens of a user that was removed are left out. */
async function list(call: Call): Promise<ApiResponse> {
  const { context, accounts, kind, tokens } = call
  const { caller, query } = context
  const [id, userId, userName, text] = [
    idIn(query, 'id'),
    idIn(query, 'userID'),
    query.get('user'),
    query.get('token'),
  ]
  const readable = (await tokens.list()).filter(
    (token) =>
      may(caller, 'read', 'authorizations', token.id) && may(caller, 'read', 'users', userIdOf(token)),
  )
  const found = text && readable.length > 0 ? await kind.find(text, accounts) : undefined
  const names = await bucketNames(context)
  const authorizations: object[] = []
  for (const token of readable) {
    if ((id && token.id !== id) || (text && token.id !== found?.id)) continue
    const user = await userOf(token, accounts)
    if (user && (!userId || user.id === userId) && (!userName || user.name === userName))
      authorizations.push(present(token, user, call, names))
  }
  return jsonResponse(200, { links: { self: kind.path }, authorizations })
}

async function create(call: Call): Promise<ApiResponse> {
  const { context, accounts, kind } = call
  const { caller, organization } = context
  const body = await secretBodyOf(context)
  const permissions = body.objects('permissions')?.map((json) => permissionFrom(json, organization)) ?? []
  if (permissions.length === 0) throw new InfluxError('invalid', 'authorization must include permissions')
  const organizationId = body.string('orgID')
  if (!organizationId) throw new InfluxError('invalid', 'org id required')
  checkOrganizationId(organizationId, organization)
  const ownerId = idFrom(body.string('userID') || userIdOf(caller))
  const settings = {
    description: body.string('description') ?? '',
    isActive: isActiveIn(body) ?? true,
    permissions,
    userId: ownerId === USER.id ? undefined : ownerId,
  }

  demandManagement(caller, 'write', settings)
  demandHolding(caller, permissions)
  const user = await userOf(settings, accounts)
  if (user === undefined) throw new InfluxError('invalid', 'unable to create token: user not found')
  const names = await bucketNames(context)
  const { token, secret } = await kind.make(settings, body.string('token') ?? '', call)
  return jsonResponse(201, { ...present(token, user, call, names), token: secret })
}

async function addGiven(
  settings: TokenSettings,
  secret: string,
  { accounts, tokens }: Call,
): Promise<{ token: Token; secret: string }> {
  if (!/^[!-~](?:[ -~]{0,1022}[!-~])?$/.test(secret))
    throw new InfluxError(
      'invalid',
      'a token must be up to 1024 printable ASCII characters, without spaces at its ends',
    )
  if (isIssuedToken(secret) && !isRandomToken(secret))
    throw new InfluxError('invalid', 'only a token that this package has issued may begin with iotx_')
  const rival = await accounts.findToken(secret)
  if (rival && (await userOf(rival, accounts))) throw new InfluxError('conflict', 'token already exists')
  if (rival) await tokens.remove(rival.id)
  return {
    token: await tokens.add({ ...settings, isGiven: true, hash: await accounts.hashToken(secret) }),
    secret,
  }
}

async function get(call: Call): Promise<ApiResponse> {
  return answerWith(await addressed(call, 'read'), call)
}

async function update(call: Call): Promise<ApiResponse> {
  const body = new JsonObject(await call.context.json())
  const changes = { description: body.string('description'), isActive: isActiveIn(body) }
  return answerWith(await call.tokens.update((await addressed(call, 'write')).id, changes), call)
}

async function remove(call: Call): Promise<ApiResponse> {
  await call.tokens.remove((await addressed(call, 'write')).id)
  return NO_CONTENT
}

async function setPassword(call: Call): Promise<ApiResponse> {
  const { context, accounts, tokens } = call
  const password = await newPasswordIn(context)
  const { id, permissions } = await addressed(call, 'write')
  demandHolding(context.caller, permissions)
  await tokens.update(id, { hash: await accounts.hashPassword(password) })
  return NO_CONTENT
}

async function addressed(
  { context: { caller, params }, tokens }: Call,
  action: Permission['action'],
): Promise<Token> {
  const token = await tokens.byId(idFrom(params.id))
  demandManagement(caller, action, token)
  if (action === 'write' && token.permissions === 'all' && caller.permissions !== 'all')
    throw new InfluxError('unauthorized', "only the operator may change the operator's token")
  return token
}

/** As in InfluxDB, a right to tokens counts only with the same right to the user who owns them. */
function demandManagement(caller: Caller, action: Permission['action'], token: Caller): void {
  demand(caller, action, 'authorizations', token.id)
  demand(caller, action, 'users', userIdOf(token))
}

/** The operator is known without a read, for which a program's IoTDB user may lack the privilege. */
async function userOf({ userId }: Caller, { users }: Accounts): Promise<User | undefined> {
  return userId === undefined ? OPERATOR_USER : users.byId(userId)
}

async function bucketNames({ database }: RouteContext): Promise<Map<string | undefined, string>> {
  return new Map((await database.buckets.list()).map(({ id, name }) => [id, name]))
}

async function answerWith(token: Token, call: Call): Promise<ApiResponse> {
  const user = existingUser(await userOf(token, call.accounts))
  return jsonResponse(200, present(token, user, call, await bucketNames(call.context)))
}

function present(
  token: Token,
  user: User,
  { context: { organization }, kind }: Call,
  names: ReadonlyMap<string | undefined, string>,
): object {
  const owner = { orgID: organization.id, org: organization.name }
  const permissions = token.permissions === 'all' ? EVERY_PERMISSION : token.permissions
  return {
    id: token.id,
    token: token.name ?? '',
    status: token.isActive ? 'active' : 'inactive',
    description: token.description,
    ...owner,
    userID: user.id,
    user: user.name,
    permissions: permissions.map(({ action, type, id }) => ({
      action,
      resource: { type, id: id === ORGANIZATION_ID ? organization.id : id, name: names.get(id), ...owner },
    })),
    links: { self: `${kind.path}/${token.id}`, user: `/api/v2/users/${user.id}` },
    createdAt: token.createdAt,
    updatedAt: token.updatedAt,
  }
}

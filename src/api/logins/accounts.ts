// Everything by which a caller is known other than an issued token: a user's password, a 1.x authorization, a token
// that was given, a session's cookie, or nothing at all.

import { SignIns } from '../../catalog/sign-ins.js'
import { digestOf, isIssuedToken, type Token, type TokenIndex, Tokens } from '../../catalog/tokens.js'
import { type User, Users } from '../../catalog/users.js'
import { entryOf } from '../../compute/collections/collections.js'
import type { Caller } from '../../database/access/caller.js'
import type { Journals } from '../access/authenticate.js'
import { InactiveTokenError, InactiveUserError, unauthorized } from '../access/refusals.js'
import type { Credentials, Login } from '../credentials.js'
import type { ApiRequest } from '../http.js'
import { isFromOtherOrigin, sessionKeyOf } from './cookie.js'
import { createHasher, type Hasher } from './hasher.js'
import { hashWith, isRandomToken, isSlowHash, newSetting, settingOf } from './hashes.js'
import { isHeldToV1, type OpenNames, ownPermissions, Rights, ROLE_OF } from './rights.js'

export interface LoginOptions {
  /** Default: the handler has one to itself, which cannot check InfluxDB's hashes of passwords. */
  readonly hasher?: Hasher
  /** Default: nothing can be used without credentials. */
  readonly anonymous?: OpenNames
  /** The origins whose pages may call the API. Default: any. */
  readonly corsOrigins?: readonly string[]
}

export class Accounts {
  readonly users: Users
  readonly v1Authorizations: Tokens
  readonly signIns: SignIns
  readonly #hasher: Hasher
  readonly #rights: Rights
  readonly #anonymous?: Caller
  readonly #callers = new WeakMap<TokenIndex, WeakMap<User, Caller>>()

  constructor(
    journals: Journals,
    private readonly options: LoginOptions = {},
    readonly tokens = new Tokens(journals.records('tokens')),
  ) {
    this.users = new Users(journals.records('users'))
    this.v1Authorizations = new Tokens(journals.records('v1_authorizations'))
    this.signIns = new SignIns(journals.records('sessions'))
    this.#hasher = options.hasher ?? createHasher()
    this.#rights = new Rights(journals)
    this.#anonymous = options.anonymous && this.#rights.anonymous(options.anonymous)
  }

  async identify(credentials: Credentials): Promise<Caller> {
    const { token, login, request } = credentials
    const caller =
      token || login ? await this.#bySecret(credentials) : request && (await this.bySession(request))
    if (caller !== undefined) return caller
    // Wrong credentials are as good as none, as in 1.x without authentication. But the holder of a revoked token should
    // hear of that, and not get answers that lack some buckets.
    if (this.#anonymous === undefined || isIssuedToken(token ?? '') || this.#isShutOut(request))
      throw unauthorized()
    await this.#rights.refresh()
    return this.#anonymous
  }

  /** The token or the user with this id, as it is now. Undefined if it could not make a request. */
  async byId(id: string): Promise<Caller | undefined> {
    if (id.startsWith(ROLE_OF)) {
      const user = await this.users.byId(id.slice(ROLE_OF.length))
      return user?.isActive ? { id, userId: user.id, permissions: ownPermissions(user, []) } : undefined
    }
    const hasId = (token: Token): boolean => token.id === id
    const token = (await this.tokens.list()).find(hasId) ?? (await this.v1Authorizations.list()).find(hasId)
    if (token !== undefined) return token.isActive && (await this.#hasActiveUser(token)) ? token : undefined
    const user = await this.users.byId(id)
    return user?.isActive ? this.admitUser(user) : undefined
  }

  /** Undefined if the request has no cookie that counts. One of a session that has ended is refused. */
  async bySession(request: ApiRequest): Promise<Caller | undefined> {
    const key = sessionKeyOf(request)
    if (key === undefined) return undefined
    const signIn = await this.signIns.use(key)
    if (signIn === undefined) throw unauthorized()
    const user = await this.users.byId(signIn.userId)
    if (!user?.isActive) throw new InactiveUserError()
    if (user.stamp !== signIn.stamp) throw unauthorized()
    return this.admitUser(user)
  }

  /** The user that the login is right for, whether or not it is active. */
  async byPassword({ name, password }: Login, request: ApiRequest): Promise<User | undefined> {
    const user = await this.users.byName(name)
    return (await this.#check(name, password, [user?.passwordHash], request)) ? user : undefined
  }

  /** Not throttled, so only for a random token or for a caller who manages tokens. */
  async findToken(secret: string): Promise<Token | undefined> {
    const { all, byHash } = await this.tokens.index()
    for (const setting of new Set(all.map(({ hash }) => settingOf(hash)))) {
      if (isSlowHash(setting) && isRandomToken(secret)) continue
      const hash = isSlowHash(setting) ? this.#hasher.hash(secret, setting) : hashWith(setting, secret)
      const token = byHash.get(await hash)
      if (token !== undefined) return token
    }
    return undefined
  }

  async admitToken(token: Token): Promise<Caller> {
    if (!(await this.#hasActiveUser(token))) throw new InactiveUserError()
    if (!token.isActive) throw new InactiveTokenError()
    return token
  }

  async admitUser(user: User): Promise<Caller> {
    if (!user.isActive) throw new InactiveUserError()
    const hasNames = isHeldToV1(user) || user.grants !== undefined
    const [tokens] = await Promise.all([this.tokens.index(), hasNames && this.#rights.refresh()])
    const callers = entryOf(this.#callers, tokens, () => new WeakMap<User, Caller>())
    return entryOf(callers, user, () => this.#rights.ofUser(user, tokens.all, this.options.anonymous))
  }

  hashPassword(password: string): Promise<string> {
    return this.#hasher.hash(password, newSetting())
  }

  /** Not throttled, so only for callers who could as well set the password. */
  async isPasswordOf({ passwordHash }: User, password: string): Promise<boolean> {
    return (
      passwordHash !== undefined &&
      (await this.#hasher.hash(password, settingOf(passwordHash))) === passwordHash
    )
  }

  /** Tokens that may be weak get a slow hash. They share one salt, since a request does not say which of them it means. */
  async hashToken(secret: string): Promise<string> {
    if (isRandomToken(secret)) return digestOf(secret)
    const other = (await this.tokens.list()).find(({ hash }) => isSlowHash(hash))
    return this.#hasher.hash(secret, other ? settingOf(other.hash) : newSetting())
  }

  async #bySecret({ token = '', login, request }: Credentials): Promise<Caller | undefined> {
    const [{ all, byHash }, random, user, authorizations] = await Promise.all([
      this.tokens.index(),
      isRandomToken(token) ? this.findToken(token) : undefined,
      login && this.users.byName(login.name),
      login && this.v1Authorizations.list(),
    ])
    if (random !== undefined) return this.admitToken(random)

    const authorization = authorizations?.find(({ name }) => name === login?.name)
    const named = user || authorization ? login : undefined
    const secret = named?.password ?? token
    const given = secret === token && !isRandomToken(token) ? all.filter(({ isGiven }) => isGiven) : []
    const hashes = [authorization?.hash, user?.passwordHash, ...given.map(({ hash }) => hash)]
    const match = await this.#check(named?.name ?? '', secret, hashes, request)
    if (match === undefined) return undefined
    const found = match === authorization?.hash ? authorization : byHash.get(match)
    return found ? this.admitToken(found) : user && this.admitUser(user)
  }

  async #check(
    account: string,
    secret: string,
    candidates: readonly (string | undefined)[],
    request?: ApiRequest,
  ): Promise<string | undefined> {
    const hashes = candidates.flatMap((hash) => hash || [])
    if (hashes.length === 0) return undefined
    const traits = `${request?.headers['x-forwarded-for']} ${request?.headers['user-agent']}`
    return this.#hasher.check({ secret, hashes, account, address: request?.peer?.address ?? '', traits })
  }

  async #hasActiveUser({ userId }: Token): Promise<boolean> {
    return userId === undefined || (await this.users.byId(userId))?.isActive === true
  }

  /** CORS keeps a page from reading an answer, but not from sending a write that needs no credentials. */
  #isShutOut(request: ApiRequest | undefined): boolean {
    const { corsOrigins = ['*'] } = this.options
    if (request === undefined || corsOrigins.includes('*') || !isFromOtherOrigin(request)) return false
    return !corsOrigins.includes(request.headers.origin ?? '')
  }
}

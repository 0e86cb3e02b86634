// Brings the source's users and tokens into the store. A later run adds those that are new, and undoes nothing that was
// changed or removed here meanwhile.
import { Accounts } from '../../../api/logins/accounts.js'
import type { Permission, Token, Tokens } from '../../../catalog/tokens.js'
import type { StoredDatabase } from '../../../database/stored-database.js'
import { type Finding, remark } from '../../findings.js'
import { counted, quoted } from '../../terminal.js'
import { Arrivals } from '../arrivals.js'
import type { SourceLogins, SourceToken, SourceUser } from './source-logins.js'

export class LoginTransfer {
  readonly #accounts: Accounts
  readonly #arrivals: Arrivals

  constructor(
    database: StoredDatabase,
    private readonly source: SourceLogins,
  ) {
    this.#accounts = new Accounts(database)
    this.#arrivals = new Arrivals(database)
  }

  /** Such as `2 users and 5 tokens`. */
  get summary(): string {
    const { users, tokens } = this.source
    return `${counted(users.length, 'user')} and ${counted(tokens.filter(isUsable).length, 'token')}`
  }

  /** What stays behind. It is the same before and after the copy. */
  async *review(): AsyncGenerator<Finding> {
    yield* this.source.findings
    yield* this.#revoked()
    for (const user of this.source.users) {
      const name = quoted(user.name)
      const stored = await this.#accounts.users.byName(user.name)
      if (await this.#isShutOut(user)) {
        yield remark(
          `the user ${name} stays behind, since the store has another of that name`,
          user.isV1
            ? 'give that one the grants that it needs'
            : 'its tokens come along, as tokens of the operator',
        )
      } else if (user.isV1 && !(user.passwordHash || user.password || stored?.passwordHash)) {
        yield remark(
          `the user ${name} comes without its password, which InfluxDB does not reveal`,
          "give --from-metadata a copy of the server's meta.db, or run SET PASSWORD afterwards",
        )
      }
    }
    for (const token of this.source.tokens) {
      if (isUsable(token)) continue
      yield remark(
        `the token ${token.id} (${quoted(token.description)}) stays behind, since InfluxDB does not reveal it`,
        'use the metadata, or give the token to POST /api/v2/authorizations',
      )
    }
  }

  /** `bucketIds` leads from the source's ids to the store's. */
  async copy(bucketIds: ReadonlyMap<string | undefined, string>): Promise<void> {
    const shutOut = new Map<string | undefined, SourceUser>()
    for (const user of this.source.users) {
      if (await this.#isShutOut(user)) shutOut.set(user.id, user)
      else await this.#copyUser(user)
    }
    for (const token of this.source.tokens.filter(isUsable)) {
      const permissions =
        token.permissions === 'all'
          ? token.permissions
          : token.permissions.map((each) => ({ ...each, id: bucketIds.get(each.id) ?? each.id }))
      const owner = shutOut.get(token.userId)
      const orphan = owner && { userId: undefined, isActive: token.isActive && owner.isActive }
      await this.#copyToken({ ...token, permissions, ...orphan })
    }
  }

  /** Those that came along earlier, and that InfluxDB has since removed or made inactive. */
  async *#revoked(): AsyncGenerator<Finding> {
    const { users, tokens, v1Authorizations } = this.#accounts
    const live = [...this.source.users, ...this.source.tokens].filter(({ isActive }) => isActive)
    const keys = new Set(live.map(({ id, name = '' }) => keyOf({ id, name })))
    // A source that shows none may just not let us see them.
    if (keys.size === 0) return
    const here = [
      ...(await users.list()).map(({ id, name, isActive, isV1 }) => {
        return { key: keyOf({ id: isV1 ? undefined : id, name }), title: `user ${quoted(name)}`, isActive }
      }),
      ...[...(await tokens.list()), ...(await v1Authorizations.list())].map(
        ({ id, description, isActive }) => {
          return { key: id, title: `token ${id} (${quoted(description)})`, isActive }
        },
      ),
    ]
    for (const { key, title, isActive } of here)
      if (isActive && !keys.has(key) && (await this.#arrivals.has(key)))
        yield remark(
          `the ${title} still works here, but InfluxDB no longer shows it as active`,
          'if it was revoked, remove it here too',
        )
  }

  /** Whether someone else has the user's name here. */
  async #isShutOut(user: SourceUser): Promise<boolean> {
    const rival = await this.#accounts.users.byName(user.name)
    return rival !== undefined && rival.id !== user.id && !(await this.#arrivals.has(keyOf(user)))
  }

  async #copyUser(user: SourceUser): Promise<void> {
    const { users } = this.#accounts
    const { id, password, passwordHash: known, ...record } = user
    const hash = async (): Promise<string | undefined> =>
      known ?? (password === undefined ? undefined : this.#accounts.hashPassword(password))
    const stored = await (id === undefined ? users.byName(user.name) : users.byId(id))
    if (stored === undefined) {
      if (!(await this.#arrivals.has(keyOf(user))))
        await users.create({ ...record, passwordHash: await hash() }, id)
    } else if (stored.passwordHash === undefined) {
      // The run that brought the user may have lacked the metadata, and with it the password and the role.
      const passwordHash = await hash()
      const { role = record.role, isAdmin = record.isAdmin } = stored
      if (passwordHash !== undefined) await users.update(stored.id, () => ({ passwordHash, role, isAdmin }))
    }
    await this.#arrivals.add(keyOf(user))
  }

  async #copyToken({ id, secret, ...given }: SourceToken): Promise<void> {
    const accounts = this.#accounts
    const tokens = given.name === undefined ? accounts.tokens : accounts.v1Authorizations
    const all = await tokens.list()
    const stored = all.find((each) => each.id === id)
    if (stored !== undefined) await widen(tokens, stored, given.permissions)
    else if (!(await this.#arrivals.has(id))) {
      const isRival = (each: Token): boolean =>
        given.name ? each.name === given.name : each.hash === given.hash
      // The operator may have given the same token by hand.
      if (all.some(isRival) || (secret !== undefined && (await accounts.findToken(secret)))) return
      const hash = secret === undefined ? given.hash : await accounts.hashToken(secret)
      await tokens.add({ ...given, hash, isGiven: true }, id)
    }
    await this.#arrivals.add(id)
  }
}

function isUsable({ name, secret, hash }: SourceToken): boolean {
  return name !== undefined || secret !== undefined || hash !== ''
}

function keyOf({ id, name }: Pick<SourceUser, 'id' | 'name'>): string {
  return id ?? `user ${name}`
}

/** A bucket that was copied since the token came may have another id here. */
async function widen(
  tokens: Tokens,
  { id, permissions: held }: Token,
  wanted: Token['permissions'],
): Promise<void> {
  if (held === 'all' || wanted === 'all') return
  const isHeld = (each: Permission): boolean =>
    held.some((old) => old.action === each.action && old.type === each.type && old.id === each.id)
  const lacking = wanted.filter((each) => !isHeld(each))
  if (lacking.length > 0) await tokens.update(id, { permissions: [...held, ...lacking] })
}

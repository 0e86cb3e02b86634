// Issues and finds the API tokens of a store. Only a hash of each secret is stored, so a secret is known only at the
// moment when it is issued. A change waits out the lease, so a revoked token is refused by every process once the call
// has returned. InfluxDB 2.x's authorizations for 1.x clients are tokens too, in a journal of their own.

import { entryOf } from '../compute/collections/collections.js'
import { InfluxError } from '../model/errors.js'
import { hexOf, newId, randomHex } from '../model/ids.js'
import { LAST_RESORT, type Records } from '../model/records.js'

export interface Permission {
  readonly action: 'read' | 'write'
  /** One of InfluxDB's resource types, such as `buckets`. */
  readonly type: string
  /** Without it, every resource of the type. */
  readonly id?: string
}

export interface TokenSettings {
  readonly description: string
  readonly isActive: boolean
  /** Only the operator's token has `all`. */
  readonly permissions: readonly Permission[] | 'all'
  /** Absent for a token of the operator. */
  readonly userId?: string
}

/** Kept under the token's id. */
export interface TokenRecord extends TokenSettings {
  /**
   * SHA-256 of the secret, in hex. With 256 random bits, a secret needs neither salt nor stretching. One that was
   * chosen elsewhere may have another form of hash, and a 1.x authorization has none until it gets a password.
   */
  readonly hash: string
  /** The secret was not issued here, but given. */
  readonly isGiven?: boolean
  /** The user name of a 1.x authorization. */
  readonly name?: string
  readonly createdAt: string
  readonly updatedAt: string
}

export interface Token extends TokenRecord {
  readonly id: string
}

export interface IssuedToken {
  readonly token: Token
  /** This is not stored, and cannot be shown again. */
  readonly secret: string
}

const TOKEN_PREFIX = 'iotx_'

/** Tells our tokens from IoTDB's credentials and from leftover InfluxDB tokens. */
export function isIssuedToken(text: string): boolean {
  return text.startsWith(TOKEN_PREFIX)
}

export type GivenToken = Omit<TokenRecord, 'createdAt' | 'updatedAt'>

/** The tokens at one moment. It is the same object, with the same tokens, until one of them changes. */
export interface TokenIndex {
  readonly byHash: ReadonlyMap<string, Token>
  readonly all: readonly Token[]
}

export class Tokens {
  readonly #records: Records<TokenRecord>
  readonly #indexes = new WeakMap<ReadonlyMap<string, TokenRecord>, TokenIndex>()

  constructor(records: Records<TokenRecord>) {
    this.#records = records
  }

  async index(): Promise<TokenIndex> {
    const state = await this.#records.read()
    return entryOf(this.#indexes, state, () => {
      const all = Array.from(state, ([id, record]) => ({ ...record, id }))
      return { all, byHash: new Map(all.map((token) => [token.hash, token])) }
    })
  }

  async list(): Promise<readonly Token[]> {
    return (await this.index()).all
  }

  async byId(id: string): Promise<Token> {
    return tokenIn(await this.#records.read(), id)
  }

  /** Only hashes are compared, so the time that this takes says nothing about a secret. */
  async bySecret(secret: string): Promise<Token | undefined> {
    const [hash, { byHash }] = await Promise.all([digestOf(secret), this.index()])
    return byHash.get(hash)
  }

  async issue(settings: TokenSettings): Promise<IssuedToken> {
    const { id, record, secret } = await mint(settings)
    await this.#records.change(() => [[id, record]])
    await this.#records.settle()
    return { token: { ...record, id }, secret }
  }

  /** Stores a token whose hash is known. A taken name or secret is a `conflict`. */
  async add(given: GivenToken, id: string = newId()): Promise<Token> {
    const now = new Date().toISOString()
    const record = { ...given, createdAt: now, updatedAt: now }
    const isRival = ({ name, hash }: TokenRecord): boolean =>
      given.name === undefined ? hash === given.hash : name === given.name
    await this.#records.change((current) => {
      if ([...current.values()].some(isRival)) throw new InfluxError('conflict', 'token already exists')
      return [[id, record]]
    })
    await this.#records.settle()
    return { ...record, id }
  }

  async update(
    id: string,
    changes: Partial<Pick<TokenRecord, 'description' | 'isActive' | 'hash' | 'permissions'>>,
  ): Promise<Token> {
    const updatedAt = new Date().toISOString()
    const state = await this.#records.change((current) => {
      const { id: _, ...old } = tokenIn(current, id)
      const given = Object.entries(changes).filter(([, value]) => value !== undefined)
      return [[id, { ...old, ...Object.fromEntries(given), updatedAt }]]
    }, LAST_RESORT)
    await this.#records.settle()
    return tokenIn(state, id)
  }

  async remove(id: string): Promise<void> {
    await this.#records.change((current) => [[tokenIn(current, id).id, undefined]], LAST_RESORT)
    await this.#records.settle()
  }
}

/** Returns the secret if the store had no operator token. Of gateways that start at once, one gets it. */
export async function ensureOperatorToken(records: Records<TokenRecord>): Promise<string | undefined> {
  const { id, record, secret } = await mint({
    description: "The operator's token",
    isActive: true,
    permissions: 'all',
  })
  const state = await records.change((current) =>
    [...current.values()].some((token) => token.permissions === 'all' && !token.isGiven)
      ? []
      : [[id, record]],
  )
  if (!state.has(id)) return undefined
  await records.settle()
  return secret
}

async function mint(settings: TokenSettings): Promise<{ id: string; record: TokenRecord; secret: string }> {
  const secret = TOKEN_PREFIX + randomHex(32)
  const now = new Date().toISOString()
  const record = { ...settings, hash: await digestOf(secret), createdAt: now, updatedAt: now }
  return { id: newId(), record, secret }
}

/** A fast hash, in hex. */
export async function digestOf(
  secret: string,
  algorithm: 'SHA-256' | 'SHA-512' = 'SHA-256',
): Promise<string> {
  if (crypto.subtle === undefined)
    throw new InfluxError('forbidden', 'tokens need WebCrypto, which a page has only on HTTPS or localhost')
  return hexOf(new Uint8Array(await crypto.subtle.digest(algorithm, new TextEncoder().encode(secret))))
}

function tokenIn(state: ReadonlyMap<string, TokenRecord>, id: string): Token {
  const record = state.get(id)
  if (record === undefined) throw new InfluxError('not found', 'authorization not found')
  return { ...record, id }
}

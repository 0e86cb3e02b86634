// Issues and finds the API tokens of a store. Only a hash of each secret is stored, so a secret is known only at the
// moment when it is issued. A change waits out the lease, so a revoked token is refused by every process once the call
// has returned.

import { entryOf } from '../compute/collections/collections.js'
import { InfluxError } from '../model/errors.js'
import { newId, randomHex } from '../model/ids.js'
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
}

/** Kept under the token's id. */
export interface TokenRecord extends TokenSettings {
  /** SHA-256 of the secret, in hex. With 256 random bits, a secret needs neither salt nor stretching. */
  readonly hash: string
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

export class Tokens {
  readonly #records: Records<TokenRecord>
  readonly #indexes = new WeakMap<ReadonlyMap<string, TokenRecord>, Map<string, Token>>()

  constructor(records: Records<TokenRecord>) {
    this.#records = records
  }

  async list(): Promise<Token[]> {
    return tokensOf(await this.#records.read())
  }

  async byId(id: string): Promise<Token> {
    return tokenIn(await this.#records.read(), id)
  }

  /** Only hashes are compared, so the time that this takes says nothing about a secret. */
  async bySecret(secret: string): Promise<Token | undefined> {
    const [hash, state] = await Promise.all([hashOf(secret), this.#records.read()])
    const index = (): Map<string, Token> => new Map(tokensOf(state).map((token) => [token.hash, token]))
    return entryOf(this.#indexes, state, index).get(hash)
  }

  async issue(settings: TokenSettings): Promise<IssuedToken> {
    const { id, record, secret } = await mint(settings)
    await this.#records.change(() => [[id, record]])
    await this.#records.settle()
    return { token: { ...record, id }, secret }
  }

  async update(id: string, changes: Partial<Omit<TokenSettings, 'permissions'>>): Promise<Token> {
    const updatedAt = new Date().toISOString()
    const state = await this.#records.change((current) => {
      const { id: _, ...old } = tokenIn(current, id)
      const { description = old.description, isActive = old.isActive } = changes
      return [[id, { ...old, description, isActive, updatedAt }]]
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
    [...current.values()].some((token) => token.permissions === 'all') ? [] : [[id, record]],
  )
  if (!state.has(id)) return undefined
  await records.settle()
  return secret
}

async function mint(settings: TokenSettings): Promise<{ id: string; record: TokenRecord; secret: string }> {
  const secret = TOKEN_PREFIX + randomHex(32)
  const now = new Date().toISOString()
  const record = { ...settings, hash: await hashOf(secret), createdAt: now, updatedAt: now }
  return { id: newId(), record, secret }
}

async function hashOf(secret: string): Promise<string> {
  if (crypto.subtle === undefined)
    throw new InfluxError('forbidden', 'tokens need WebCrypto, which a page has only on HTTPS or localhost')
  const digest = await crypto.subtle.digest('SHA-256', new TextEncoder().encode(secret))
  return Array.from(new Uint8Array(digest), (byte) => byte.toString(16).padStart(2, '0')).join('')
}

function tokensOf(state: ReadonlyMap<string, TokenRecord>): Token[] {
  return Array.from(state, ([id, record]) => ({ ...record, id }))
}

function tokenIn(state: ReadonlyMap<string, TokenRecord>, id: string): Token {
  const record = state.get(id)
  if (record === undefined) throw new InfluxError('not found', 'authorization not found')
  return { ...record, id }
}

// Computes slow hashes, and throttles guessing. One hash is computed at a time, so passwords never take more than one
// core. Each address has a few tries at each account and then one every few seconds, so a guesser uses up only its own.

import { digestOf } from '../../catalog/tokens.js'
import { RecentMap } from '../../compute/collections/collections.js'
import { sleep } from '../../compute/scheduling/async.js'
import { InfluxError } from '../../model/errors.js'
import { randomHex } from '../../model/ids.js'
import { FairLine } from './fair-line.js'
import { type Bcrypt, hashWith, settingOf } from './hashes.js'

export interface Attempt {
  readonly secret: string
  /** Those that the secret may match. */
  readonly hashes: readonly string[]
  /** The user's name, or nothing for a token. */
  readonly account: string
  /** The connection's, which a sender cannot choose. */
  readonly address: string
  /** What else tells the senders at one address apart. A sender can choose it, so it never earns further tries. */
  readonly traits: string
}

/** A gateway has one, which its workers share. */
export interface Hasher {
  hash(secret: string, setting: string): Promise<string>
  /** The hash that the secret matches, if any. Too many wrong ones lead to `too many requests`. */
  check(attempt: Attempt): Promise<string | undefined>
}

const FREE_TRIES = 10
const MS_PER_TRY = 3000
const REMEMBERED = 10_000

const PEPPER = randomHex(16)

/** A key for caches, so that they hold no secret. It means nothing outside this process. */
const fingerprintOf = (...parts: string[]): Promise<string> => digestOf(PEPPER + JSON.stringify(parts))

export function createHasher(bcrypt?: Bcrypt): Hasher {
  return remembering(new ThrottledHasher(bcrypt))
}

/**
 * Answers at once when a sender repeats itself. So a collector pays for one hash and is never throttled, and one with
 * an outdated password counts as one guess. The answers are kept by sender: if a right password passed the throttle
 * from anywhere, a guesser could tell it from the refused ones at full speed.
 */
export function remembering(hasher: Hasher): Hasher {
  const right = new RecentMap<string, string>(REMEMBERED)
  /** The hashes that the secret did not match. */
  const wrong = new RecentMap<string, string>(REMEMBERED)
  const running = new Map<string, Promise<string | undefined>>()

  async function check(attempt: Attempt): Promise<string | undefined> {
    const { secret, hashes, account, address, traits } = attempt
    const key = await fingerprintOf(address, traits, account, secret)
    const known = right.get(key)
    if (known !== undefined && hashes.includes(known)) return known
    const candidates = await fingerprintOf(...hashes)
    if (wrong.get(key) === candidates) return undefined
    const question = key + candidates
    const answer = running.get(question) ?? hasher.check(attempt).finally(() => running.delete(question))
    running.set(question, answer)
    const match = await answer
    if (match === undefined) wrong.set(key, candidates)
    else right.set(key, match)
    return match
  }

  return { hash: (secret, setting) => hasher.hash(secret, setting), check }
}

class ThrottledHasher implements Hasher {
  readonly #line = new FairLine()
  /** When each address has all its tries at an account again. */
  readonly #restedAt = new RecentMap<string, number>(REMEMBERED)
  /** Hashes of secrets that are in use, so that many collectors with one password cost one hash. */
  readonly #computed = new RecentMap<string, string>(REMEMBERED)

  constructor(private readonly bcrypt?: Bcrypt) {}

  hash(secret: string, setting: string): Promise<string> {
    return this.#line.run('', async () => {
      const hash = await hashWith(setting, secret, this.bcrypt)
      this.#computed.set(await fingerprintOf(setting, secret), hash)
      return hash
    })
  }

  async check({ secret, hashes, account, address }: Attempt): Promise<string | undefined> {
    const lane = `${address} ${account}`
    this.#requireTry(lane)
    return this.#line.run(lane, async () => {
      this.#requireTry(lane)
      const startedAt = performance.now()
      const match = await this.#match(secret, hashes)
      if (match !== undefined) return match
      this.#restedAt.set(lane, Math.max(this.#restedAt.get(lane) ?? 0, Date.now()) + MS_PER_TRY)
      // Guessers from any number of addresses then get half a core between them.
      await sleep(performance.now() - startedAt)
      return undefined
    })
  }

  async #match(secret: string, hashes: readonly string[]): Promise<string | undefined> {
    for (const setting of new Set(hashes.map(settingOf))) {
      const key = await fingerprintOf(setting, secret)
      const hash = this.#computed.get(key) ?? (await hashWith(setting, secret, this.bcrypt))
      if (!hashes.includes(hash)) continue
      this.#computed.set(key, hash)
      return hash
    }
    return undefined
  }

  #requireTry(lane: string): void {
    if ((this.#restedAt.get(lane) ?? 0) - Date.now() > (FREE_TRIES - 1) * MS_PER_TRY)
      throw new InfluxError('too many requests', 'too many failed logins: try again in a few seconds')
  }
}

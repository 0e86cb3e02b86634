// The sessions that /api/v2/signin opens. Each is kept under the hash of its key, so reading the catalog opens none.
// Using a session costs an entry only once in half an hour, to put off its end.

import { randomHex } from '../model/ids.js'
import { EVEN_IF_FULL, LAST_RESORT, type Records } from '../model/records.js'
import { digestOf } from './tokens.js'
import type { User } from './users.js'

export interface SignIn {
  readonly userId: string
  /** The user's stamp at the time. The session is over once that has changed. */
  readonly stamp?: string
  /** In milliseconds since 1970. Use puts it off, up to `latestEnd`. */
  readonly end: number
  readonly latestEnd: number
}

const HOUR_MS = 3_600_000
const IDLE_MS = HOUR_MS
const LONGEST_MS = 24 * HOUR_MS
/** A program that signs in again and again, and never out, loses its oldest sessions. */
const MOST_PER_USER = 100

export class SignIns {
  constructor(private readonly records: Records<SignIn>) {}

  async open({ id: userId, stamp }: User): Promise<{ key: string; latestEnd: number }> {
    const key = randomHex(32)
    const hash = await digestOf(key)
    const now = Date.now()
    const signIn = { userId, stamp, end: now + IDLE_MS, latestEnd: now + LONGEST_MS }
    await this.records.change((state) => {
      const ended = [...state].filter(([, { end }]) => end <= now)
      const own = [...state].filter(([, each]) => each.userId === userId && each.end > now)
      const dropped = [...ended, ...own.slice(0, 1 - MOST_PER_USER)]
      return [...dropped.map(([old]) => [old, undefined] as const), [hash, signIn]]
    }, EVEN_IF_FULL)
    await this.records.settle()
    return { key, latestEnd: signIn.latestEnd }
  }

  /** Finds a session that has not run out, and keeps it going. */
  async use(key: string): Promise<SignIn | undefined> {
    const [hash, state] = await Promise.all([digestOf(key), this.records.read()])
    const signIn = state.get(hash)
    const now = Date.now()
    if (signIn === undefined || signIn.end <= now) return undefined
    if (signIn.end - now < IDLE_MS / 2 && signIn.end < signIn.latestEnd) {
      const renewed = { ...signIn, end: Math.min(now + IDLE_MS, signIn.latestEnd) }
      const renew = (current: ReadonlyMap<string, SignIn>): [string, SignIn][] =>
        current.get(hash)?.end === signIn.end ? [[hash, renewed]] : []
      await this.records.change(renew, EVEN_IF_FULL)
    }
    return signIn
  }

  /** False if there was no such session. */
  async close(key: string): Promise<boolean> {
    const [hash, state] = await Promise.all([digestOf(key), this.records.read()])
    if (!state.has(hash)) return false
    await this.records.change((current) => (current.has(hash) ? [[hash, undefined]] : []), LAST_RESORT)
    await this.records.settle()
    return true
  }
}

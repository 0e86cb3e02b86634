import { randomHex } from '../../model/ids.js'

const LIFETIME_MS = 60 * 60 * 1000

interface Login {
  readonly id: string
  readonly token: string
  lastUse: number
}

/**
 * KaiwuDB's login tokens, each of which stands for one of ours. They are kept in memory, and there is at most
 * one for each of our tokens, so logging in again and again costs nothing.
 */
export class Logins {
  readonly #byId = new Map<string, Login>()

  /** The token has been checked. */
  open(token: string): string {
    for (const login of this.#byId.values()) if (hasExpired(login)) this.#byId.delete(login.id)
    const id = [...this.#byId.values()].find((login) => login.token === token)?.id ?? randomHex(16)
    this.#byId.set(id, { id, token, lastUse: Date.now() })
    return id
  }

  tokenOf(id: string): string | undefined {
    const login = this.#byId.get(id)
    if (login === undefined || hasExpired(login)) return undefined
    login.lastUse = Date.now()
    return login.token
  }
}

function hasExpired({ lastUse }: Login): boolean {
  return Date.now() - lastUse > LIFETIME_MS
}

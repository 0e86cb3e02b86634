// Finds out who sends a request. The operator and the operator's tokens are known here. All else is in `logins/`, which
// loads only when it is needed.

import { isIssuedToken, Tokens } from '../../catalog/tokens.js'
import { untilSuccess } from '../../compute/scheduling/async.js'
import { type Caller, OPERATOR } from '../../database/access/caller.js'
import type { Records } from '../../model/records.js'
import type { Credentials } from '../credentials.js'
import type { Accounts, LoginOptions } from '../logins/accounts.js'
import { unauthorized } from './refusals.js'

export interface AccessOptions extends LoginOptions {
  /** In-process, where the store's own credentials are the check: only a token that we issued, or a session, has limits. */
  readonly trusted?: boolean
  /** A token with every permission, which is not stored. */
  readonly operatorToken?: string
}

export interface Journals {
  records<Value>(name: string): Records<Value>
}

export class Authenticator {
  readonly accounts: () => Promise<Accounts>
  readonly #tokens: Tokens

  constructor(
    journals: Journals,
    private readonly options: AccessOptions = {},
  ) {
    this.#tokens = new Tokens(journals.records('tokens'))
    this.accounts = untilSuccess(async () => {
      const { Accounts } = await import('../logins/accounts.js')
      return new Accounts(journals, options, this.#tokens)
    })
  }

  async identify(credentials: Credentials): Promise<Caller> {
    const { trusted, operatorToken } = this.options
    const { token: secret, request } = credentials
    if (secret && operatorToken && isSameSecret(secret, operatorToken)) return OPERATOR
    if (secret && isIssuedToken(secret)) {
      const token = await this.#tokens.bySecret(secret)
      if (token?.isActive && token.userId === undefined) return token
      if (token !== undefined) return (await this.accounts()).admitToken(token)
      if (trusted) throw unauthorized()
    } else if (trusted) {
      if (request?.headers.cookie === undefined) return OPERATOR
      return (await (await this.accounts()).bySession(request)) ?? OPERATOR
    }
    return (await this.accounts()).identify(credentials)
  }

  /**
   * The caller that had this id, with the rights that it has now: a token, a 1.x authorization or a user, which also stands
   * for its sessions. No id is the operator's. Undefined if the caller could no longer make a request, or was anonymous.
   */
  async byId(id: string | undefined): Promise<Caller | undefined> {
    return id === undefined ? OPERATOR : (await this.accounts()).byId(id)
  }
}

/** Takes a time that depends only on the length of what was given. */
function isSameSecret(given: string, known: string): boolean {
  let difference = given.length ^ known.length
  for (let at = 0; at < given.length; at++)
    difference |= given.charCodeAt(at) ^ known.charCodeAt(at % known.length)
  return difference === 0
}

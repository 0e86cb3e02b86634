import { isIssuedToken, type Tokens } from '../../catalog/tokens.js'
import { type Caller, OPERATOR } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'

export interface AccessOptions {
  /** In-process, where the store's own credentials are the check: only a token that we issued has limits. */
  readonly trusted?: boolean
  /** A token with every permission, which is not stored. */
  readonly operatorToken?: string
}

export class InactiveTokenError extends InfluxError {
  constructor() {
    super('unauthorized', 'token is inactive')
  }
}

export async function identify(
  secret: string | undefined,
  tokens: Tokens,
  { trusted, operatorToken }: AccessOptions,
): Promise<Caller> {
  if (secret && operatorToken && isSameSecret(secret, operatorToken)) return OPERATOR
  if (secret && isIssuedToken(secret)) {
    const token = await tokens.bySecret(secret)
    if (token?.isActive) return token
    if (token !== undefined) throw new InactiveTokenError()
  } else if (trusted) {
    return OPERATOR
  }
  throw new InfluxError('unauthorized', 'unauthorized access')
}

/** Takes a time that depends only on the length of what was given. */
function isSameSecret(given: string, known: string): boolean {
  let difference = given.length ^ known.length
  for (let at = 0; at < given.length; at++)
    difference |= given.charCodeAt(at) ^ known.charCodeAt(at % known.length)
  return difference === 0
}

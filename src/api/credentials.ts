import type { ApiRequest } from './http.js'

export interface Authorization {
  /** In lower case. */
  readonly scheme: string
  readonly value: string
}

export function authorizationOf(request: ApiRequest): Authorization | undefined {
  const header = request.headers.authorization ?? ''
  const space = header.indexOf(' ')
  if (space < 0) return undefined
  return { scheme: header.slice(0, space).toLowerCase(), value: header.slice(space + 1).trim() }
}

/** The value of a `Token` or `Bearer` header, or the password of a `Basic` one. User names mean nothing here. */
export function headerToken(request: ApiRequest): string | undefined {
  const authorization = authorizationOf(request)
  switch (authorization?.scheme) {
    case 'token':
    case 'bearer':
      return authorization.value
    case 'basic':
      return basicPassword(authorization.value)
    default:
      return undefined
  }
}

function basicPassword(encoded: string): string | undefined {
  try {
    const pair = new TextDecoder().decode(Uint8Array.from(atob(encoded), (byte) => byte.charCodeAt(0)))
    return pair.slice(pair.indexOf(':') + 1)
  } catch {
    return undefined
  }
}

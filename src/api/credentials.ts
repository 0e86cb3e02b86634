import type { ApiRequest } from './http.js'

export interface Login {
  readonly name: string
  readonly password: string
}

/** All that a request offers to say who sends it. The same text may be both the token and the login's password. */
export interface Credentials {
  readonly token?: string
  readonly login?: Login
  /** For its cookie, and to tell one sender of passwords from another. */
  readonly request?: ApiRequest
}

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

/** The value of a `Token` or `Bearer` header, or the password of a `Basic` one. */
export function headerToken(request: ApiRequest): string | undefined {
  const authorization = authorizationOf(request)
  switch (authorization?.scheme) {
    case 'token':
    case 'bearer':
      return authorization.value
    case 'basic':
      return basicLogin(request)?.password
    default:
      return undefined
  }
}

export function basicLogin(request: ApiRequest): Login | undefined {
  const authorization = authorizationOf(request)
  if (authorization?.scheme !== 'basic') return undefined
  try {
    const bytes = Uint8Array.from(atob(authorization.value), (byte) => byte.charCodeAt(0))
    const pair = new TextDecoder().decode(bytes)
    return loginIn(pair) ?? { name: '', password: pair }
  } catch {
    return undefined
  }
}

/** InfluxDB 1.8 takes `user:password` where 2.x takes a token. */
export function tokenLogin(request: ApiRequest): Login | undefined {
  const authorization = authorizationOf(request)
  return authorization?.scheme === 'token' ? loginIn(authorization.value) : undefined
}

export function loginIn(pair: string): Login | undefined {
  const colon = pair.indexOf(':')
  return colon < 0 ? undefined : { name: pair.slice(0, colon), password: pair.slice(colon + 1) }
}

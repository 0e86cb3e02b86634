import { InfluxError } from '../model/errors.js'
import { InactiveTokenError } from './access/authenticate.js'
import { authorizationOf, headerToken } from './credentials.js'
import { statusOf } from './errors.js'
import { type ApiResponse, jsonResponse, type RouteFamily } from './http.js'

function failure({ code, message }: InfluxError, status: number): ApiResponse {
  const response = jsonResponse(status, { code, message })
  return { ...response, headers: { ...response.headers, 'x-platform-error-code': code } }
}

/** The routes below `/api/v2`. */
export const V2: RouteFamily = {
  tokenOf: (request) => (authorizationOf(request)?.scheme === 'basic' ? undefined : headerToken(request)),
  failure,
}

/** The 2.x write and delete, which answer an inactive token as one that lacks the permission. */
export const V2_CHANGES: RouteFamily = {
  ...V2,
  failure(error, status) {
    if (!(error instanceof InactiveTokenError)) return failure(error, status)
    const refusal = new InfluxError('forbidden', `insufficient permissions for write: ${error.message}`)
    return failure(refusal, statusOf(refusal))
  },
}

/** `/write` and `/query`, which take the token as a password. */
export const V1: RouteFamily = {
  tokenOf(request, query) {
    const password = query.get('p')
    if (password && query.get('u')) return password
    const authorization = authorizationOf(request)
    if (authorization?.scheme === 'basic') return headerToken(request)
    if (authorization?.scheme !== 'token') return undefined
    return authorization.value.slice(authorization.value.indexOf(':') + 1)
  },
  failure,
}

/** The routes below `/api/v3`. */
export const V3: RouteFamily = {
  tokenOf: V2.tokenOf,
  failure({ code, message }, status) {
    const own = code === 'conflict' ? 409 : code === 'unprocessable entity' ? 400 : status
    return jsonResponse(own, { error: message, data: null })
  },
}

import { InfluxError } from '../model/errors.js'
import { InactiveTokenError, InactiveUserError, unauthorized, V1Refusal } from './access/refusals.js'
import { authorizationOf, basicLogin, headerToken, type Login, tokenLogin } from './credentials.js'
import { statusOf } from './errors.js'
import { type ApiRequest, type ApiResponse, jsonResponse, type RouteFamily } from './http.js'

function failure({ code, message }: InfluxError, status: number): ApiResponse {
  const response = jsonResponse(status, { code, message })
  return { ...response, headers: { ...response.headers, 'x-platform-error-code': code } }
}

/** The routes below `/api/v2`. */
export const V2: RouteFamily = {
  tokenOf: (request) => (authorizationOf(request)?.scheme === 'basic' ? undefined : headerToken(request)),
  loginOf: tokenLogin,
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

function v1Login(request: ApiRequest, query: URLSearchParams): Login | undefined {
  const [name, password] = [query.get('u'), query.get('p')]
  return name && password ? { name, password } : (basicLogin(request) ?? tokenLogin(request))
}

/** `/write` and `/query`, which also take a token as the password. */
export const V1: RouteFamily = {
  tokenOf(request, query) {
    const authorization = authorizationOf(request)
    return (
      v1Login(request, query)?.password ??
      (authorization?.scheme === 'token' ? authorization.value : undefined)
    )
  },
  loginOf: v1Login,
  failure(error, status) {
    if (error instanceof V1Refusal) return jsonResponse(status, { error: error.message })
    if (error instanceof InactiveUserError) return failure(unauthorized(), 401)
    return failure(error, status)
  },
}

/** The routes below `/api/v3`. */
export const V3: RouteFamily = {
  ...V2,
  failure({ code, message }, status) {
    const own = code === 'conflict' ? 409 : code === 'unprocessable entity' ? 400 : status
    return jsonResponse(own, { error: message, data: null })
  },
}

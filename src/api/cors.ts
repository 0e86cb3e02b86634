import type { ApiRequest } from './http.js'

type Headers = Readonly<Record<string, string>>

const PREFLIGHT_SECONDS = 600

/**
 * Without a list, or with `*` in it, any origin is allowed, as in InfluxDB. Credentials never are: a page has
 * to know a token.
 */
export function corsHeaders(
  request: ApiRequest,
  origins: readonly string[] | undefined,
): Headers | undefined {
  const { origin } = request.headers
  if (origin === undefined) return undefined
  if (origins !== undefined && !origins.includes(origin) && !origins.includes('*')) return { vary: 'Origin' }
  const allowed = { 'access-control-allow-origin': origin, vary: 'Origin' }
  if (request.method !== 'OPTIONS') {
    // Not Retry-After, which the JavaScript client reads as milliseconds and so spends its retries at once.
    const exposed = 'X-Influxdb-Build, X-Influxdb-Version, X-Platform-Error-Code'
    return { ...allowed, 'access-control-expose-headers': exposed }
  }
  return {
    ...allowed,
    'access-control-allow-methods': 'GET, HEAD, POST, PUT, PATCH, DELETE, OPTIONS',
    'access-control-allow-headers': request.headers['access-control-request-headers'] ?? 'Authorization',
    'access-control-max-age': String(PREFLIGHT_SECONDS),
  }
}

// InfluxDB's session cookie. A browser adds a cookie to a request whichever page makes it, and SameSite does not keep
// out another port or subdomain of the same site. So the cookie counts only if the browser says that the page is ours.

import type { ApiRequest } from '../http.js'

const NAME = 'influxdb-oss-session'
const VALUE = new RegExp(`(?:^|;)\\s*${NAME}=([^;\\s]+)`)

/** A GET of /query can change data, and a browser on plain HTTP says which page it is for only with a POST. */
function takesCookie({ method, url, headers }: ApiRequest): boolean {
  if (/^\/query\b/.test(url)) return method === 'POST' && headers.origin !== undefined
  return /^\/(?:api\/v2|private)\//.test(url)
}

export function sessionKeyOf(request: ApiRequest): string | undefined {
  const { cookie } = request.headers
  if (cookie === undefined || !takesCookie(request) || isFromOtherOrigin(request)) return undefined
  return VALUE.exec(cookie)?.[1]
}

/** Programs other than browsers send neither header. */
export function isFromOtherOrigin({ headers }: ApiRequest): boolean {
  const { origin, host, 'sec-fetch-site': site } = headers
  // This one stays true behind a proxy that rewrites the host, but browsers send it only to HTTPS and localhost.
  if (site !== undefined) return site !== 'same-origin' && site !== 'none'
  return origin !== undefined && origin !== `http://${host}` && origin !== `https://${host}`
}

/** The value of a `Set-Cookie` header. An end in the past removes the cookie. */
export function sessionCookie(request: ApiRequest, key: string, end: number): string {
  const isSecure = request.peer?.isSecure || request.headers['x-forwarded-proto'] === 'https'
  const expiry = new Date(end).toUTCString()
  return `${NAME}=${key}; Path=/; Expires=${expiry}; HttpOnly${isSecure ? '; Secure' : ''}; SameSite=Strict`
}

// Sends a request with Node's own HTTP client, and follows its redirects. Each hop has a new connection to an address
// that guard.ts has just allowed, and passes no proxy or agent that the application has set up. For a page, the
// `browser` field of package.json names client.browser.ts instead.
import { once } from 'node:events'
import http, { type IncomingMessage } from 'node:http'
import https from 'node:https'
import { isIP, type LookupFunction } from 'node:net'
import { pipeline, type Readable } from 'node:stream'
import { createGunzip } from 'node:zlib'
import { ignore } from '../../compute/scheduling/async.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { FluxError, limitError } from '../errors.js'
import { allowedAddresses } from './guard.js'
import { canonicalName, headersOf, withLogin, withoutBody, withoutCredentials } from './headers.js'
import { type Network, NoReplyError, type OutgoingRequest, parseUrl, placeOf, type Reply } from './request.js'

interface Hop {
  readonly method: string
  readonly url: URL
  readonly headers: Map<string, string>
  readonly body?: Uint8Array
  readonly trustsAnyCertificate?: boolean
}

const MOST_REQUESTS = 10
const REDIRECTS = [301, 302, 303, 307, 308]
const LONGEST_TIMER_MS = 2 ** 31 - 1

const CAUSES: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'the connection was cut',
  ENOTFOUND: 'no such host',
}

/** Gives the reply, whatever its status. */
export async function exchange(
  request: OutgoingRequest,
  network: Network,
  limits: Limits,
  signal?: AbortSignal,
): Promise<Reply> {
  signal?.throwIfAborted()
  let hop: Hop = { ...request, url: parseUrl(request.url), headers: headersOf(request) }
  const { timeoutMs = Number.POSITIVE_INFINITY } = request
  const allowedMs = Math.min(timeoutMs, limits.maxReplySeconds * 1000, LONGEST_TIMER_MS)
  const ending = new AbortController()
  const end = (): void => ending.abort()
  const ended = once(ending.signal, 'abort').then(() => Promise.reject(ending.signal.reason))
  ended.catch(ignore)
  const timer = setTimeout(end, allowedMs)
  signal?.addEventListener('abort', end)
  try {
    for (let count = 0; count < MOST_REQUESTS; count++) {
      // A lookup cannot be cancelled.
      const addresses = await Promise.race([allowedAddresses(hop.url, network), ended])
      const response = await open(hop, addresses, ending.signal)
      const next = redirected(hop, response)
      if (next === undefined) return await read(response, asksForGzip(hop), limits)
      response.destroy()
      hop = next
    }
    throw new FluxError(`stopped after ${MOST_REQUESTS} redirects`)
  } catch (error) {
    signal?.throwIfAborted()
    if (error instanceof FluxError) throw error
    const lateness =
      allowedMs === timeoutMs ? 'the timeout has passed' : overLimit('its time', limits, 'maxReplySeconds')
    throw new NoReplyError(
      `no reply from ${placeOf(hop.url)}: ${ending.signal.aborted ? lateness : causeOf(error)}`,
    )
  } finally {
    clearTimeout(timer)
    signal?.removeEventListener('abort', end)
    end()
  }
}

/** Unless the query chose an encoding, the reply may come compressed and is then inflated for it. */
function asksForGzip({ method, headers }: Hop): boolean {
  return method !== 'HEAD' && !headers.has('Accept-Encoding') && !headers.has('Range')
}

function open(hop: Hop, addresses: readonly string[], signal: AbortSignal): Promise<IncomingMessage> {
  const { method, url, body = new Uint8Array() } = hop
  const headers = Object.fromEntries(withLogin(hop.headers, url))
  if (asksForGzip(hop)) headers['Accept-Encoding'] = 'gzip'
  if (body.length > 0 || ['POST', 'PUT', 'PATCH'].includes(method))
    headers['Content-Length'] = String(body.length)
  const found = addresses.map((address) => ({ address, family: isIP(address) }))
  const lookup: LookupFunction = (_name, { all }, answer) =>
    process.nextTick(() => (all ? answer(null, found) : answer(null, found[0].address, found[0].family)))
  const { request, Agent } = url.protocol === 'https:' ? https : http
  const options = {
    method,
    path: url.pathname + url.search,
    headers,
    lookup,
    signal,
    agent: new Agent(),
    rejectUnauthorized: !hop.trustsAnyCertificate,
  }
  return new Promise((resolve, reject) => {
    // A reply that switches protocols only closes the request.
    const closed = (): void => reject(new Error('closed without a reply'))
    request(url.origin, options, resolve).on('error', reject).on('close', closed).end(body)
  })
}

function redirected(hop: Hop, { statusCode = 0, headers: { location } }: IncomingMessage): Hop | undefined {
  if (!REDIRECTS.includes(statusCode) || !location) return undefined
  const url = parseUrl(location, hop.url)
  const headers = url.origin === hop.url.origin ? hop.headers : withoutCredentials(hop.headers)
  if (statusCode >= 307) return { ...hop, url, headers }
  const method = hop.method === 'HEAD' ? 'HEAD' : 'GET'
  return { ...hop, url, method, headers: withoutBody(headers), body: undefined }
}

async function read(response: IncomingMessage, mayInflate: boolean, limits: Limits): Promise<Reply> {
  const headers = new Map<string, string>()
  for (const [name, values = []] of Object.entries(response.headersDistinct))
    for (const value of values) headers.set(canonicalName(name), Buffer.from(value, 'latin1').toString())
  headers.delete('Transfer-Encoding')
  headers.delete('Connection')
  let source: Readable = response
  if (mayInflate && headers.get('Content-Encoding')?.toLowerCase() === 'gzip') {
    source = pipeline(response, createGunzip(), ignore)
    headers.delete('Content-Encoding')
    headers.delete('Content-Length')
  }
  const chunks: Buffer[] = []
  let length = 0
  for await (const chunk of source) {
    length += chunk.length
    if (length > limits.maxReplyBytes) throw limitError('the size of the reply', limits, 'maxReplyBytes')
    chunks.push(chunk)
  }
  return { status: response.statusCode ?? 0, headers, body: new Uint8Array(Buffer.concat(chunks)) }
}

/** By its code alone, since a message may quote the request. */
function causeOf(error: unknown): string {
  const { code = 'the connection failed' } = error as NodeJS.ErrnoException
  return CAUSES[code] ?? code
}

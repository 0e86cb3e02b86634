// HTTP to a real InfluxDB. It follows no redirect, which would carry credentials elsewhere.

import { type ClientRequest, type IncomingMessage, request as requestHttp } from 'node:http'
import { request as requestHttps } from 'node:https'
import { promisify } from 'node:util'
import { gzip } from 'node:zlib'
import type { ApiRequest, ApiResponse } from '../api/http.js'
import { InfluxError } from '../model/errors.js'

/** A request whose body is at hand and inflated, so that it can be sent again. */
export interface WholeRequest extends ApiRequest {
  readonly body?: Uint8Array
}

export const WRITE_PATH = /^(\/api\/v2)?\/write\b/

const REQUEST_HEADERS = /^(authorization|cookie|accept|content-type|user-agent)$/
const RESPONSE_HEADERS = /^(content-type|retry-after|set-cookie|x-influxdb-.*|x-platform-error-code)$/
const LEAST_GZIPPED_BYTES = 64 * 1024

const compress = promisify(gzip)

export class InfluxdbServer {
  /** Whether a request under way keeps the process alive. */
  isAwaited = true
  readonly #underWay = new Set<ClientRequest>()

  /** `url` has no credentials. */
  private constructor(
    readonly url: string,
    readonly secret: string | undefined,
  ) {}

  /** Undefined if the address is no HTTP URL. The token may be 1.x's `user:password`, which may also stand in the URL. */
  static at(address: string, token: string | undefined): InfluxdbServer | undefined {
    const url = URL.canParse(address) ? new URL(address) : undefined
    if (!url || !/^https?:$/.test(url.protocol) || `${url.pathname}${url.search}${url.hash}`.includes('@'))
      return undefined
    const login = url.username ? decodeURIComponent(`${url.username}:${url.password}`) : undefined
    return new InfluxdbServer(url.origin + url.pathname.replace(/\/$/, ''), token?.trim() || login)
  }

  /** The same request with our own credentials in place of any that it has. */
  signed(request: WholeRequest): WholeRequest {
    const { authorization: _, cookie: __, ...headers } = request.headers
    const url = withParameters(request.url, { u: undefined, p: undefined })
    const { secret } = this
    if (secret === undefined) return { ...request, url, headers }
    const isLogin = secret.includes(':') && !url.startsWith('/api/v2/')
    const authorization = isLogin ? `Basic ${Buffer.from(secret).toString('base64')}` : `Token ${secret}`
    return { ...request, url, headers: { ...headers, authorization } }
  }

  /** Adds no credentials. Throws `unavailable` if no answer comes. */
  async send({ method, url, headers: given, body: plain, signal }: WholeRequest): Promise<ApiResponse> {
    const isGzipped = plain !== undefined && plain.length >= LEAST_GZIPPED_BYTES && WRITE_PATH.test(url)
    const body = isGzipped ? await compress(plain, { level: 1 }) : plain
    const headers = { ...only(REQUEST_HEADERS, given), ...(isGzipped && { 'content-encoding': 'gzip' }) }
    const open = this.url.startsWith('https') ? requestHttps : requestHttp
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const request = open(this.url + url, { method, headers, signal }, resolve)
      this.#underWay.add(request)
      request
        .on('socket', (socket) => this.isAwaited || socket.unref())
        .on('close', () => this.#underWay.delete(request))
        .on('error', (error: NodeJS.ErrnoException) => {
          const cause = signal?.aborted ? 'it did not answer in time' : error.message || error.code
          reject(new InfluxError('unavailable', `cannot reach InfluxDB at ${this.url}: ${cause}`))
        })
        .end(body?.length ? body : undefined)
    })
    return {
      status: response.statusCode ?? 502,
      headers: only(RESPONSE_HEADERS, response.headers),
      body: this.#bodyOf(response),
    }
  }

  cutRequests(): void {
    for (const request of this.#underWay) request.destroy()
  }

  async *#bodyOf(response: IncomingMessage): AsyncGenerator<Uint8Array> {
    try {
      yield* response
    } catch {
      throw new InfluxError('unavailable', `the answer of InfluxDB at ${this.url} broke off`)
    }
  }
}

/** Sets parameters of a URL's query, and removes those that are undefined. */
export function withParameters(url: string, changes: Readonly<Record<string, string | undefined>>): string {
  const [path] = url.split('?', 1)
  const query = new URLSearchParams(url.slice(path.length))
  for (const [name, value] of Object.entries(changes)) {
    if (value === undefined) query.delete(name)
    else query.set(name, value)
  }
  return query.size > 0 ? `${path}?${query}` : path
}

function only(names: RegExp, headers: Readonly<Record<string, unknown>>): Record<string, string> {
  return Object.fromEntries(
    Object.entries(headers).flatMap(([name, value]) =>
      names.test(name) && value !== undefined ? [[name, String(value)]] : [],
    ),
  )
}

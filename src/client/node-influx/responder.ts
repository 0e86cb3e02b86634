// Answers node-influx's requests from a store. It is loaded, with the engine, on the first request.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { asInfluxError, statusOf } from '../../api/errors.js'
import type { ApiResponse } from '../../api/http.js'
import { isIssuedToken } from '../../catalog/tokens.js'
import { type Connection, connect } from '../../open/engine.js'
import type { StoreUrl } from '../../open/store-url.js'
import { bytesOf, concatBytes } from '../platform.js'

export interface Credentials {
  readonly username?: string
  readonly password?: string
  readonly token?: string
}

export class Responder {
  readonly #token: string | undefined
  readonly #connection: Connection

  constructor(url: StoreUrl, credentials: Credentials) {
    this.#token = tokenOf(credentials)
    this.#connection = connect(url, this.#token)
  }

  async answer(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const left = new AbortController()
    response.on('close', () => response.writableFinished || left.abort())
    try {
      const { status, headers, body, error } = await this.#connection.handle({
        method: request.method ?? 'GET',
        url: withoutLogin(request.url ?? '/'),
        headers: {
          'content-type': request.headers['content-type'],
          authorization: this.#token && `Token ${this.#token}`,
        },
        body: concatBytes(await request.toArray()),
        signal: left.signal,
      })
      const whole = await gather(body)
      response.writeHead(status, status >= 500 ? reasonOf(error) : undefined, headers).end(whole)
    } catch (cause) {
      const error = asInfluxError(cause)
      response.writeHead(statusOf(error), reasonOf(error)).end(JSON.stringify({ error: error.message }))
    }
  }

  close(): Promise<void> {
    return this.#connection.close()
  }
}

/** The credentials as the 2.x client would be given them, so that the same rules choose the login. */
function tokenOf({ username, password, token }: Credentials): string | undefined {
  if (token) return token
  if (password && isIssuedToken(password)) return password
  return username || password ? `${username ?? 'root'}:${password ?? 'root'}` : undefined
}

/** Older releases put their default login there, which would win over a token that has fewer permissions. */
function withoutLogin(url: string): string {
  return url.replace(/(?<=[?&])[up]=[^&]*/g, '')
}

/** node-influx holds a whole answer in any case, and would wait for ever on one that breaks off. */
async function gather(body: ApiResponse['body']): Promise<string | Uint8Array | undefined> {
  if (typeof body !== 'object' || !(Symbol.asyncIterator in body)) return body
  const chunks: Uint8Array[] = []
  for await (const chunk of body) chunks.push(bytesOf(chunk))
  return concatBytes(chunks)
}

/** Of a 5xx, node-influx reports only the status line. */
function reasonOf(error: Error | undefined): string | undefined {
  return error?.message.replace(/[^ -~]+/g, ' ').slice(0, 1000)
}

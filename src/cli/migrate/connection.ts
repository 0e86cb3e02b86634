import { type IncomingMessage, request as requestHttp } from 'node:http'
import { request as requestHttps } from 'node:https'
import { buffer as readBytes, text as readText } from 'node:stream/consumers'
import { type Login, loginIn } from '../../api/credentials.js'
import { formOf } from '../../client/post.js'
import { sleep } from '../../compute/scheduling/async.js'
import { parseExactJson } from '../../compute/text/exact-json.js'
import { printExpression } from '../../influxql/syntax/print.js'
import { answerOf, complaintOf, hasSucceeded } from '../../mirror/answer.js'
import { InfluxdbServer } from '../../mirror/influxdb-server.js'
import type { PolicyName } from '../../model/bucket.js'
import { type ErrorCode, hasCode, InfluxError, messageOf } from '../../model/errors.js'
import { warn } from '../terminal.js'

export type Cell = string | number | bigint | boolean | null

/** Some rows of one series in an answer. */
export interface Rows {
  readonly name: string
  readonly tags?: Readonly<Record<string, string>>
  readonly values: readonly (readonly Cell[])[]
  /** The source has put U+FFFD in place of bytes that are not UTF-8. */
  readonly hasInvalidText: boolean
}

interface AnswerPart {
  readonly error?: string
  readonly results?: readonly { error?: string; partial?: boolean; series?: readonly Partial<Rows>[] }[]
}

const IDLE_MS = 600_000
const RETRY_DELAYS_MS = [200, 2000, 10_000]
const ROWS_PER_PART = '2000'
/** Go escapes the U+FFFD that it makes, and not one that was in the data. */
const REPLACED_BYTE = /(?<!\\)(?:\\\\)*\\ufffd/

/**
 * HTTP to the InfluxDB that is copied. Both versions are read in InfluxQL: its JSON keeps every character and
 * digit, and marks each part but the last, whereas Flux's CSV rewrites newlines and can just stop.
 */
export class Connection {
  /** Without credentials. */
  readonly url: string
  readonly server: InfluxdbServer
  readonly login: Login | undefined
  readonly #authorization: string | undefined

  constructor(address: string, token: string | undefined) {
    const server = InfluxdbServer.at(address, token)
    if (!server)
      throw new Error('--from must look like http://host:8086; give the credentials with --from-token')
    this.server = server
    this.url = server.url
    const { secret } = server
    this.login = loginIn(secret ?? '')
    if (secret && this.login) this.#authorization = `Basic ${Buffer.from(secret).toString('base64')}`
    else if (secret) this.#authorization = `Token ${secret}`
  }

  async version(): Promise<string> {
    const response = await this.#send('/ping')
    response.resume()
    const version = response.headers['x-influxdb-version']
    if (version === undefined) throw new Error(`${this.url} does not answer as an InfluxDB`)
    return String(version)
  }

  async get<Answer>(path: string): Promise<Answer> {
    return JSON.parse(await readText(await this.#send(path)))
  }

  /** Undefined if the credentials do not allow it, or this version of InfluxDB lacks it. */
  async getIfAllowed(path: string): Promise<Buffer | undefined> {
    try {
      return await readBytes(await this.#send(path))
    } catch (error) {
      if (hasCode(error, 'unauthorized') || hasCode(error, 'not found')) return undefined
      throw error
    }
  }

  /** Sends a request that changes something, and that has no answer to read. */
  async change(method: string, url: string, json?: object): Promise<void> {
    const { server } = this
    const request = { method, url, headers: {}, body: json && Buffer.from(JSON.stringify(json)) }
    const answer = await answerOf(() =>
      server.send(server.signed({ ...request, signal: AbortSignal.timeout(IDLE_MS) })),
    )
    if (!hasSucceeded(answer))
      throw new InfluxError(codeOf(answer.status), `${this.url} answered ${complaintOf(answer)}`)
  }

  /** Streams one statement's answer, and ends without an error only if all of it came. */
  async *query(statement: string, policy?: PolicyName): AsyncGenerator<Rows> {
    const place = { db: policy?.database, rp: policy?.retentionPolicy }
    const form = formOf({ q: statement, ...place, epoch: 'ns', chunked: 'true', chunk_size: ROWS_PER_PART })
    let isWhole = false
    for await (const line of this.#linesOf(await this.#send('/query', form))) {
      const { error, results: [result] = [] } = this.#parse(line)
      const failure = error ?? result?.error
      if (failure !== undefined) throw new InfluxError('unavailable', `${this.url} failed: ${failure}`)
      isWhole = result !== undefined && !result.partial
      const hasInvalidText = line.includes('\\ufffd') && REPLACED_BYTE.test(line)
      for (const { name = '', tags, values = [] } of result?.series ?? [])
        yield { name, tags, values, hasInvalidText }
    }
    if (!isWhole) throw this.#brokenOff('its last part is missing')
  }

  /** The rows of a small answer. */
  table(statement: string, policy?: PolicyName): Promise<(readonly Cell[])[]> {
    return retrying(async () => {
      const rows: (readonly Cell[])[] = []
      for await (const { values } of this.query(statement, policy)) rows.push(...values)
      return rows
    })
  }

  #parse(line: string): AnswerPart {
    try {
      return parseExactJson(line) as AnswerPart
    } catch {
      throw this.#brokenOff('a part of it is not JSON')
    }
  }

  async *#linesOf(response: IncomingMessage): AsyncGenerator<string> {
    let rest = ''
    try {
      for await (const text of response.setEncoding('utf8') as AsyncIterable<string>) {
        const lines = text.split('\n')
        lines[0] = rest + lines[0]
        rest = lines.pop() ?? ''
        yield* lines.filter(Boolean)
      }
    } catch (error) {
      throw this.#brokenOff(messageOf(error))
    }
    if (rest !== '') yield rest
  }

  #brokenOff(cause: string): InfluxError {
    return new InfluxError('unavailable', `the answer of ${this.url} broke off: ${cause}`)
  }

  /** Follows no redirect, which would carry the credentials elsewhere. */
  async #send(path: string, form?: string): Promise<IncomingMessage> {
    const headers = {
      ...(this.#authorization && { authorization: this.#authorization }),
      ...(form && { 'content-type': 'application/x-www-form-urlencoded' }),
    }
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { method: form ? 'POST' : 'GET', headers, timeout: IDLE_MS }
      const request = (this.url.startsWith('https') ? requestHttps : requestHttp)(
        this.url + path,
        options,
        resolve,
      )
      request
        .on('timeout', () => request.destroy(new Error('it has fallen silent')))
        .on('error', (error: NodeJS.ErrnoException) =>
          reject(new InfluxError('unavailable', `cannot reach ${this.url}: ${error.message || error.code}`)),
        )
        .end(form)
    })
    const status = response.statusCode ?? 0
    if (status < 300) return response
    const code = codeOf(status)
    const body = await readText(response).catch(() => '')
    const detail =
      code === 'unauthorized'
        ? 'give --from-token a token that may read the buckets, or user:password for 1.x'
        : body.replace(/\s+/g, ' ').trim().slice(0, 300)
    throw new InfluxError(code, `${this.url} answered ${status}: ${detail}`)
  }
}

export function identifier(name: string): string {
  return printExpression({ kind: 'reference', name, type: 'unknown' })
}

/** Repeats work that a passing fault of either side has cut short. */
export async function retrying<Result>(work: () => Promise<Result>): Promise<Result> {
  for (const delay of RETRY_DELAYS_MS) {
    try {
      return await work()
    } catch (error) {
      if (!hasCode(error, 'unavailable')) throw error
      warn(`${error.message}; trying again`)
      await sleep(delay)
    }
  }
  return work()
}

function codeOf(status: number): ErrorCode {
  if (status === 401 || status === 403) return 'unauthorized'
  if (status === 404 || status === 501) return 'not found'
  return status === 429 || status >= 500 ? 'unavailable' : 'invalid'
}

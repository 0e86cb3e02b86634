// Reaches IoTDB through its REST service, which is the only way from a browser. REST gives each answer whole, and
// reports most failures with HTTP 200 and a code in the body. So a call counts as a success only if its body is
// recognisably IoTDB's and says so.
import { parseExactJson } from '../../../compute/text/exact-json.js'
import { InfluxError, messageOf } from '../../../model/errors.js'
import { orAborted } from '../../abort.js'
import type { Precision, Store, Tablets } from '../../store.js'
import type { Block, IotdbClient } from '../client.js'
import { IotdbStore } from '../iotdb-store.js'
import { requireSuccess, STATUS } from '../status.js'
import { splitBatch } from '../tablet-slices.js'
import { type Answer, blocksOf } from './answers.js'
import { describeServer } from './describe.js'
import { postText, type TextResponse } from './http.js'
import { insertBodyOf } from './insert-body.js'

export interface RestOptions {
  /** Such as `http://localhost:18080`, without credentials. */
  readonly url: string
  readonly username: string
  readonly password: string
  /** This should not exceed the server's `query_timeout_threshold`, past which it may end an answer as if it were whole. */
  readonly callTimeoutMs?: number
  /** Rows of points to ask for at a time. */
  readonly pageRows?: number
}

/** Below the default of `rest_query_default_row_size_limit`, which the newest servers let no request exceed. */
const PAGE_ROWS = 9000
const INSERT_BYTES = 256 * 1024
/** Reaching the server's row limit is an error, so statements limit themselves instead. */
const NO_ROW_LIMIT = 2 ** 31 - 1

export function openRestStore(options: RestOptions): Store {
  return new IotdbStore(new RestClient(options), options.username)
}

class RestClient implements IotdbClient {
  readonly pageRows: number
  readonly #url: string
  readonly #authorization: string
  readonly #timeoutMs: number
  readonly #hasColonInPassword: boolean

  constructor({ url, username, password, callTimeoutMs = 60_000, pageRows = PAGE_ROWS }: RestOptions) {
    this.pageRows = pageRows
    this.#url = url.replace(/\/$/, '')
    this.#authorization = `Basic ${btoa(String.fromCharCode(...new TextEncoder().encode(`${username}:${password}`)))}`
    this.#timeoutMs = callTimeoutMs
    this.#hasColonInPassword = password.includes(':')
  }

  describe(signal?: AbortSignal): Promise<{ precision: Precision; version: string }> {
    return describeServer((sql) => this.#select(sql, signal))
  }

  async *query(sql: string, signal?: AbortSignal): AsyncGenerator<Block[]> {
    const blocks = await this.#select(sql, signal)
    if (blocks.length > 0) yield blocks
  }

  execute(sql: string, signal?: AbortSignal): Promise<void> {
    return this.#change('nonQuery', JSON.stringify({ sql }), signal)
  }

  *insertRequests(tablets: readonly Tablets[], signal?: AbortSignal): Generator<() => Promise<void>> {
    for (const request of splitBatch(tablets, INSERT_BYTES)) {
      const body = insertBodyOf(request)
      yield () => this.#change('insertRecords', body, signal)
    }
  }

  /** There is nothing to close, since the connections belong to Node or the browser. */
  async close(): Promise<void> {}

  async #select(sql: string, signal?: AbortSignal): Promise<Block[]> {
    const answer = await this.#post('query', JSON.stringify({ sql, row_limit: NO_ROW_LIMIT }), signal)
    if (answer.values === undefined) throw this.#notIotdb('it has no values')
    return blocksOf(answer)
  }

  async #change(route: string, body: string, signal?: AbortSignal): Promise<void> {
    const answer = await this.#post(route, body, signal)
    if (answer.code === undefined) throw this.#notIotdb('it has no code')
  }

  async #post(route: string, body: string, signal?: AbortSignal): Promise<Answer> {
    if (this.#hasColonInPassword) {
      throw new InfluxError('unauthorized', "IoTDB's REST service accepts no password that holds a colon")
    }
    const { status, text } = await this.#send(route, body, signal)
    const answer = readAnswer(text)
    // HTTP's 503 comes with 503 as its code too, which would otherwise mean that a series exists.
    if (answer?.code === status && status !== 200) throw this.#refusalOf(status, answer.message)
    // REST reports a redirected write as a plain success, and uses the code of a redirect for this failure instead.
    if (answer?.code === STATUS.redirected)
      throw new InfluxError('internal error', `IoTDB could not check the user's rights: ${answer.message}`)
    if (typeof answer?.code === 'number') requireSuccess({ code: answer.code, message: answer.message })
    if (status !== 200 || answer === undefined) throw this.#refusalOf(status)
    return answer
  }

  async #send(route: string, body: string, signal?: AbortSignal): Promise<TextResponse> {
    signal?.throwIfAborted()
    // A signal of the request's own, since Node warns of a leak when a query's parallel reads all listen on one.
    const request = new AbortController()
    const timer = setTimeout(() => request.abort(), this.#timeoutMs)
    try {
      const posting = postText({
        url: `${this.#url}/rest/v2/${route}`,
        body,
        headers: {
          Authorization: this.#authorization,
          Accept: 'application/json',
          'Content-Type': 'application/json',
        },
        signal: request.signal,
      })
      return await orAborted(posting, signal, () => request.abort())
    } catch (error) {
      signal?.throwIfAborted()
      const reason = request.signal.aborted ? `timed out after ${this.#timeoutMs} ms` : messageOf(error)
      throw new InfluxError('unavailable', `no answer from IoTDB at ${this.#url}: ${reason}`)
    } finally {
      clearTimeout(timer)
    }
  }

  /** For an answer without IoTDB's own code, as from a proxy. */
  #refusalOf(status: number, reason?: string): InfluxError {
    const message = `IoTDB at ${this.#url} answered HTTP ${status}${reason ? `: ${reason}` : ''}`
    if (status === 401) return new InfluxError('unauthorized', message)
    if (status === 403) return new InfluxError('forbidden', message)
    if (status === 413) return new InfluxError('request too large', message)
    if (status === 408 || status === 429 || status >= 500) return new InfluxError('unavailable', message)
    return this.#notIotdb(status === 200 ? 'it is not JSON' : `HTTP ${status}`)
  }

  #notIotdb(detail: string): InfluxError {
    return new InfluxError(
      'internal error',
      `the answer of ${this.#url} is not from IoTDB's REST service (${detail})`,
    )
  }
}

function readAnswer(text: string): Answer | undefined {
  try {
    const answer = parseExactJson(text)
    return typeof answer === 'object' && answer !== null ? answer : undefined
  } catch {
    return undefined
  }
}

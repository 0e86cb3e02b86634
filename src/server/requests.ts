import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import { type Api, type ApiRequest, type HandledResponse, jsonResponse } from '../api/http.js'
import { type Limits, overLimit } from '../model/limits.js'
import { logTextOf } from '../model/quoting-error.js'
import { ownTallies, type Tallies } from './capacity.js'
import type { Log } from './log.js'
import { METRICS_PATH, METRICS_TYPE, Metrics } from './metrics.js'
import { reply } from './reply.js'

/** The status that proxies log for a caller who left before the end of the answer. */
const CALLER_LEFT = 499

/** A client that takes us for a proxy sends a whole URL, which may hold a password. */
const ORIGIN = /^[a-z]+:\/\/[^/?]*/i

/** Connections past the limit are told so. Only a flood of more than these is dropped unanswered. */
export const SURPLUS_CONNECTIONS = 1024

/** Carries HTTP requests to the handler and its answers back, and keeps count of them. */
export class Requests {
  readonly #metrics: Metrics
  readonly #counted = new WeakSet<Socket>()
  readonly #admitted = new WeakSet<Socket>()
  #onIdle: (() => void) | undefined

  constructor(
    private readonly api: Api,
    private readonly limits: Limits,
    private readonly log: Log,
    private readonly stallMs: number,
    private readonly tallies: Tallies = ownTallies(),
    metrics = new Metrics(),
    private readonly moreMetrics?: (request: ApiRequest) => Promise<string>,
  ) {
    this.#metrics = metrics
  }

  countConnection(socket: Socket): void {
    // A connection that offered an upgrade is announced twice.
    if (this.#counted.has(socket)) return
    this.#counted.add(socket)
    const { connections } = this.tallies
    if (!connections.take(1, this.limits.maxConnections + SURPLUS_CONNECTIONS)) {
      socket.destroy()
      return
    }
    this.#metrics.openConnections++
    socket.once('close', () => {
      this.#metrics.openConnections--
      connections.give(1)
    })
  }

  /** Never rejects. */
  async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    if (response.socket === null && !(await this.#waitInPipeline(request, response))) return
    request.url = request.url?.replace(ORIGIN, '')
    const startedAt = performance.now()
    const departure = new AbortController()
    const closed = new Promise<void>((resolve) => {
      response.once('close', () => {
        if (!response.writableFinished) departure.abort()
        resolve()
      })
    })
    this.#metrics.requestsInFlight++

    const body = request.iterator({ destroyOnReturn: false })
    let answer: HandledResponse | undefined
    let failure: unknown
    try {
      answer = await this.#answer(request, response, body, departure.signal)
      if (this.#onIdle) response.shouldKeepAlive = false
      // A caller that is still sending a refused body reads the refusal only after that.
      if (!request.complete) body.return?.().then(() => request.resume())
      await reply(response, answer, this.stallMs)
    } catch (error) {
      if (!isDeparture(error, departure.signal)) failure = error
      response.destroy()
    }
    if (!request.socket.destroyed) await closed

    const status = failure ? 500 : departure.signal.aborted || !answer ? CALLER_LEFT : answer.status
    this.#record(request, answer, status, failure, performance.now() - startedAt)
    if (--this.#metrics.requestsInFlight === 0) this.#onIdle?.()
  }

  /** From now on, each answer closes its connection. Resolves when no request is in flight. */
  drain(): Promise<void> {
    return new Promise((resolve) => {
      this.#onIdle = resolve
      if (this.#metrics.requestsInFlight === 0) resolve()
    })
  }

  /**
   * Whether a pipelined request's turn came: until then, Node would not tell its response that the connection
   * has closed. Node reads any number of them ahead, and none can be refused out of turn.
   */
  async #waitInPipeline(request: IncomingMessage, response: ServerResponse): Promise<boolean> {
    const { socket } = request
    if (socket.destroyed) return false
    if (!this.tallies.pipelined.take(1, this.limits.maxRequestsWaiting)) {
      const error = overLimit('the number of pipelined requests', this.limits, 'maxRequestsWaiting')
      this.log.warn('cut a connection', { error })
      socket.destroy()
      return false
    }
    await new Promise((resolve) => {
      response.once('socket', resolve)
      request.once('close', resolve)
    })
    this.tallies.pipelined.give(1)
    return !socket.destroyed
  }

  #answer(
    request: IncomingMessage,
    response: ServerResponse,
    body: AsyncIterable<Uint8Array>,
    signal: AbortSignal,
  ): HandledResponse | Promise<HandledResponse> {
    const { method = 'GET', url = '/', socket } = request
    if (!this.#admitted.has(socket)) {
      if (!this.tallies.connections.take(0, this.limits.maxConnections)) {
        response.shouldKeepAlive = false
        return tooManyConnections(this.limits)
      }
      this.#admitted.add(socket)
    }
    const asked: ApiRequest = {
      method,
      url,
      // Only Set-Cookie, which no request has use for, comes as a list.
      headers: request.headers as ApiRequest['headers'],
      body,
      signal,
      peer: { address: socket.remoteAddress, isSecure: 'encrypted' in socket },
    }
    return method === 'GET' && pathOf(url) === METRICS_PATH
      ? this.#answerMetrics(asked)
      : this.api.handle(asked)
  }

  async #answerMetrics(request: ApiRequest): Promise<HandledResponse> {
    const body = (await Promise.all([this.#metrics.render(), this.moreMetrics?.(request)])).join('')
    return { status: 200, headers: { 'content-type': METRICS_TYPE }, body, route: METRICS_PATH }
  }

  #record(
    request: IncomingMessage,
    answer: HandledResponse | undefined,
    status: number,
    failure: unknown,
    milliseconds: number,
  ): void {
    this.#metrics.observe(answer?.route ?? 'other', status, milliseconds / 1000)
    if (failure) this.#metrics.brokenReplies++
    const error = failure ?? answer?.error
    const isRefused = status !== CALLER_LEFT && (status >= 400 || error !== undefined)
    const level = status >= 500 ? 'error' : isRefused ? 'warn' : 'debug'
    this.log[level](failure ? 'reply cut short' : 'request', {
      method: request.method,
      // The query is left out, since 1.x clients put their password there.
      path: pathOf(request.url ?? ''),
      status,
      milliseconds: Math.round(milliseconds * 10) / 10,
      error: error === undefined ? undefined : logTextOf(error),
    })
  }
}

function tooManyConnections(limits: Limits): HandledResponse {
  const message = overLimit('the number of connections', limits, 'maxConnections')
  const { status, headers, body } = jsonResponse(503, { code: 'unavailable', message, error: message })
  return { status, headers: { ...headers, 'retry-after': '1' }, body }
}

function isDeparture(error: unknown, departure: AbortSignal): boolean {
  return error === departure.reason || (error as NodeJS.ErrnoException).code === 'ERR_STREAM_PREMATURE_CLOSE'
}

function pathOf(url: string): string {
  return url.split('?', 1)[0]
}

import type { Api, ApiRequest, ApiResponse } from '../api/http.js'
import { AbortError, RequestTimedOutError } from '../open/upstream.js'
import { bytesOf } from './platform.js'

/** Like a socket, a timer cannot wait longer than this. */
const LONGEST_DELAY = 2 ** 31 - 1

/** One request to the handler and its answer, which a timeout or the caller can end at any moment. */
export class Exchange {
  readonly #controller = new AbortController()
  readonly #timeout: number
  readonly #callerSignal: AbortSignal | undefined
  readonly #onCallerAbort = (): void => this.end(new AbortError())
  #interrupt: ((reason: unknown) => void) | undefined
  #whole: string | Uint8Array | undefined
  #chunks: AsyncIterator<string | Uint8Array> | undefined
  #isSettled = false

  constructor(timeout: number, signal: AbortSignal | undefined) {
    this.#timeout = Math.min(timeout, LONGEST_DELAY)
    this.#callerSignal = signal
    if (signal?.aborted) this.#onCallerAbort()
    else signal?.addEventListener('abort', this.#onCallerAbort)
  }

  /** Loading the engine does not count against the timeout. */
  async start(loading: Promise<Pick<Api, 'handle'>>, request: ApiRequest): Promise<ApiResponse> {
    const api = await this.wait(() => loading, 0)
    const { signal } = this.#controller
    return this.wait(async () => {
      const response = await api.handle({ ...request, signal })
      const { body } = response
      if (typeof body === 'object' && Symbol.asyncIterator in body)
        this.#chunks = body[Symbol.asyncIterator]()
      else this.#whole = body
      if (signal.aborted) this.#release()
      this.#isSettled = this.#chunks === undefined
      return response
    })
  }

  /** The next part of the body, or nothing at its end. */
  async read(): Promise<Uint8Array | undefined> {
    this.#controller.signal.throwIfAborted()
    const chunks = this.#chunks
    if (chunks === undefined) {
      const whole = this.#whole
      this.#whole = undefined
      return whole?.length ? bytesOf(whole) : undefined
    }
    for (;;) {
      const { done, value } = await this.wait(() => chunks.next())
      this.#isSettled = done === true
      if (done) return undefined
      // Upstream's line splitter takes an empty chunk as the order to resume.
      if (value.length > 0) return bytesOf(value)
    }
  }

  /** Settles as the work does, unless the exchange ends first. The timer is also what keeps the process alive. */
  async wait<Result>(work: () => Promise<Result>, timeout: number = this.#timeout): Promise<Result> {
    this.#controller.signal.throwIfAborted()
    const timer = timeout > 0 ? setTimeout(() => this.end(new RequestTimedOutError()), timeout) : undefined
    try {
      return await new Promise((resolve, reject) => {
        this.#interrupt = reject
        work().then(resolve, reject)
      })
    } finally {
      clearTimeout(timer)
    }
  }

  /** Stops whatever is still under way. */
  end(reason?: Error): void {
    this.#callerSignal?.removeEventListener('abort', this.#onCallerAbort)
    if (this.#isSettled && reason === undefined) return
    this.#controller.abort(reason ?? new AbortError())
    this.#interrupt?.(this.#controller.signal.reason)
    this.#release()
  }

  #release(): void {
    // Nobody is left to hear of a failure.
    this.#chunks?.return?.().catch(() => {})
  }
}

import { announceDeadline } from '../model/deadline.js'
import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import type { ApiResponse, Chunks } from './http.js'
import { startTimer } from './timer.js'

/** A request's place among those in flight, which lasts until the last chunk of its answer. */
export class Turn {
  readonly #controller = new AbortController()
  readonly #cleanups: (() => void)[] = []

  constructor(client: AbortSignal | undefined) {
    if (client === undefined) return
    const onAbort = (): void => this.#controller.abort(client.reason)
    if (client.aborted) onAbort()
    client.addEventListener('abort', onAbort)
    this.#cleanups.push(() => client.removeEventListener('abort', onAbort))
  }

  get signal(): AbortSignal {
    return this.#controller.signal
  }

  /** Only for the work that `answer` runs. */
  atEnd(cleanup: () => void): void {
    this.#cleanups.push(cleanup)
  }

  abort(reason: InfluxError): void {
    this.#controller.abort(reason)
  }

  limitTime(limits: Limits): void {
    const onTime = (): void =>
      this.abort(
        new InfluxError('unprocessable entity', overLimit("the query's time", limits, 'maxQuerySeconds')),
      )
    announceDeadline(this.signal, limits.maxQuerySeconds * 1000)
    // A script may end without reading its last query to the end.
    this.#cleanups.push(startTimer(limits.maxQuerySeconds, onTime, { isAwaited: false }))
  }

  /** Waits for the first chunk of a streamed answer, so that a failure before it can still have its status. */
  async answer(work: () => ApiResponse | Promise<ApiResponse>): Promise<ApiResponse> {
    let isStreaming = false
    try {
      const response = await work()
      const { body } = response
      if (typeof body !== 'object' || ArrayBuffer.isView(body)) return response
      const source = body[Symbol.asyncIterator]()
      const first = await source.next()
      if (first.done) return { ...response, body: '' }
      if (this.signal.aborted) {
        // InfluxQL words an abort as the whole of its answer. Anything longer is cut off.
        if ((await source.next()).done) return { ...response, body: first.value }
        await source.return?.()
        throw this.signal.reason
      }
      isStreaming = true
      return { ...response, body: this.#resume(first.value, source) }
    } catch (error) {
      // This also stops the reads that ran beside the one that failed. An earlier abort keeps its reason.
      this.#controller.abort(error)
      throw this.signal.reason
    } finally {
      if (!isStreaming) this.#end()
    }
  }

  /** Not a generator, whose `return()` would skip the cleanup when it comes before the first `next()`. */
  #resume(first: string | Uint8Array, source: AsyncIterator<string | Uint8Array>): Chunks {
    const { signal } = this
    let held: string | Uint8Array | undefined = first
    const close = async (): Promise<IteratorReturnResult<undefined>> => {
      try {
        await source.return?.()
        return { done: true, value: undefined }
      } finally {
        this.#end()
      }
    }
    // A reader that has stalled or left may never ask again, and nobody is there to hear of a failure.
    const abandon = (): void => void close().catch(() => {})
    if (signal.aborted) abandon()
    signal.addEventListener('abort', abandon)

    const next = async (): Promise<IteratorResult<string | Uint8Array>> => {
      try {
        signal.throwIfAborted()
        const step = held === undefined ? await source.next() : { done: false, value: held }
        held = undefined
        if (!step.done) return step
        signal.throwIfAborted()
        this.#end()
        return step
      } catch (error) {
        this.#controller.abort(error)
        this.#end()
        throw error
      }
    }
    return { [Symbol.asyncIterator]: () => ({ next, return: close }) }
  }

  #end(): void {
    for (const cleanup of this.#cleanups.splice(0)) cleanup()
  }
}

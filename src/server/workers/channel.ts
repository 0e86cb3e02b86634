// Calls between the primary and one worker, in both directions, over Node's IPC. A failure keeps its code, and an
// abort reaches the side that does the work. Arguments and results are cloned, so they hold no functions.
import { type ErrorCode, InfluxError, messageOf } from '../../model/errors.js'
import { QuotingError } from '../../model/quoting-error.js'

/** What one side offers. Each takes one argument. */
type Calls<Side> = Record<keyof Side, (argument: never) => unknown>

type ResultOf<Side extends Calls<Side>, Name extends keyof Side> = Awaited<ReturnType<Side[Name]>>

/** The signal fires when the caller aborts or its process ends. */
export type Handlers<Side extends Calls<Side>> = {
  readonly [Name in keyof Side]: (
    argument: Parameters<Side[Name]>[0],
    signal: AbortSignal,
  ) => ResultOf<Side, Name> | Promise<ResultOf<Side, Name>>
}

/** A cluster's `Worker`, from either side. */
export interface Port {
  send(message: Message, onSent: (error: Error | null) => void): unknown
  on(event: 'message', listener: (message: Message) => void): unknown
}

interface Failure {
  readonly message: string
  readonly code?: ErrorCode
  readonly forLog?: string
}

type Message =
  | { readonly kind: 'call'; readonly id?: number; readonly name: string; readonly argument: unknown }
  | { readonly kind: 'abort'; readonly id: number }
  | { readonly kind: 'result'; readonly id: number; readonly value: unknown }
  | { readonly kind: 'failure'; readonly id: number; readonly failure: Failure }

interface Pending {
  resolve(value: unknown): void
  reject(error: unknown): void
}

export class Channel<Theirs extends Calls<Theirs>, Ours extends Calls<Ours>> {
  readonly #port: Port
  readonly #handlers: Partial<Record<string, (argument: unknown, signal: AbortSignal) => unknown>> = {}
  readonly #pending = new Map<number, Pending>()
  readonly #running = new Map<number, AbortController>()
  readonly #closing = new AbortController()
  #lastId = 0

  constructor(port: Port) {
    this.#port = port
    port.on('message', (message) => this.#receive(message))
  }

  /** Fires when the other process has ended. */
  get closed(): AbortSignal {
    return this.#closing.signal
  }

  serve(handlers: Partial<Handlers<Ours>>): void {
    Object.assign(this.#handlers, handlers)
  }

  /** After an abort this still waits for the other side, which may have done the work already. */
  async call<Name extends keyof Theirs & string>(
    name: Name,
    argument: Parameters<Theirs[Name]>[0],
    signal?: AbortSignal,
  ): Promise<ResultOf<Theirs, Name>> {
    signal?.throwIfAborted()
    this.closed.throwIfAborted()
    const id = ++this.#lastId
    const onAbort = (): void => this.#send({ kind: 'abort', id })
    signal?.addEventListener('abort', onAbort)
    try {
      return (await new Promise((resolve, reject) => {
        this.#pending.set(id, { resolve, reject })
        this.#send({ kind: 'call', id, name, argument })
      })) as ResultOf<Theirs, Name>
    } catch (error) {
      throw signal?.aborted ? signal.reason : error
    } finally {
      this.#pending.delete(id)
      signal?.removeEventListener('abort', onAbort)
    }
  }

  /** A call that gets no answer. Its handler must not fail. */
  tell<Name extends keyof Theirs & string>(name: Name, argument: Parameters<Theirs[Name]>[0]): void {
    this.#send({ kind: 'call', name, argument })
  }

  close(): void {
    const error = new InfluxError('unavailable', 'a process of the gateway has ended')
    this.#closing.abort(error)
    for (const controller of this.#running.values()) controller.abort(error)
    for (const { reject } of this.#pending.values()) reject(error)
  }

  #send(message: Message): void {
    // Sending fails only if the other process has ended, which `close` deals with.
    if (!this.closed.aborted) this.#port.send(message, () => {})
  }

  #receive(message: Message): void {
    if (this.closed.aborted) return
    if (message.kind === 'result') this.#pending.get(message.id)?.resolve(message.value)
    else if (message.kind === 'failure') this.#pending.get(message.id)?.reject(errorOf(message.failure))
    else if (message.kind === 'abort') this.#running.get(message.id)?.abort()
    else if (message.id === undefined) this.#handlers[message.name]?.(message.argument, this.closed)
    else this.#answer(message.id, message.name, message.argument)
  }

  async #answer(id: number, name: string, argument: unknown): Promise<void> {
    const controller = new AbortController()
    this.#running.set(id, controller)
    try {
      const handler = this.#handlers[name]
      if (handler === undefined) throw new Error(`this process is not ready for the call "${name}"`)
      this.#send({ kind: 'result', id, value: await handler(argument, controller.signal) })
    } catch (error) {
      this.#send({ kind: 'failure', id, failure: failureOf(error) })
    } finally {
      this.#running.delete(id)
    }
  }
}

function failureOf(error: unknown): Failure {
  return {
    message: messageOf(error),
    code: error instanceof InfluxError ? error.code : undefined,
    forLog: error instanceof QuotingError ? error.forLog : undefined,
  }
}

function errorOf({ message, code, forLog }: Failure): Error {
  if (code === undefined) return new Error(message)
  return forLog === undefined ? new InfluxError(code, message) : new QuotingError(code, message, forLog)
}

// Carries all live queries of one client on one request. That is replaced whenever a query joins or leaves, and after it has
// broken. Each query then names the version that it has, and is sent only what it lacks.
import type { Transport } from '@influxdata/influxdb-client'
import { parseExactJson } from '../../compute/text/exact-json.js'
import { HEARTBEAT_MS, LIVE_PATH, type LiveFailure, type LiveMessage } from '../../model/live.js'
import { HttpError, RequestTimedOutError } from '../../open/upstream.js'
import type { Subscription } from './subscription.js'

/** The queries of a dashboard join within moments of one another. */
const GATHER_MS = 10
const FIRST_RETRY_MS = 250
const LONGEST_RETRY_MS = 5000
/** A connection can die without a word, as when a laptop changes its network. */
const SILENCE_MS = 8 * HEARTBEAT_MS

export class Channel {
  readonly #subscriptions = new Set<Subscription>()
  #current?: AbortController
  /** They stay open until the current one is answered, so that the gateway keeps their queries' answers meanwhile. */
  #replaced: AbortController[] = []
  /** For the next request, or else for the current one's silence. */
  #timer?: ReturnType<typeof setTimeout>
  #failures = 0

  constructor(private readonly transport: Transport) {}

  add(subscription: Subscription): void {
    this.#subscriptions.add(subscription)
    this.#reopenIn(GATHER_MS)
  }

  remove(subscription: Subscription): void {
    if (this.#subscriptions.delete(subscription)) this.#reopenIn(GATHER_MS)
  }

  #reopenIn(milliseconds: number): void {
    if (this.#current) this.#replaced.push(this.#current)
    this.#current = undefined
    clearTimeout(this.#timer)
    if (this.#subscriptions.size > 0) this.#timer = setTimeout(() => this.#open(), milliseconds)
    else this.#dropReplaced()
  }

  #dropReplaced(): void {
    for (const request of this.#replaced.splice(0)) request.abort()
  }

  #open(): void {
    const request = new AbortController()
    const carried = [...this.#subscriptions]
    const queries = carried.map(({ query, version }) => ({ ...query, version }))
    const decoder = new TextDecoder()
    let unfinished = ''
    const fail = (error: Error): void => {
      if (this.#current === request) this.#fail(error)
    }
    const watch = (): void => {
      clearTimeout(this.#timer)
      this.#timer = setTimeout(() => fail(new RequestTimedOutError()), SILENCE_MS)
    }
    const next = (chunk: Uint8Array): void => {
      if (this.#current !== request) return
      this.#dropReplaced()
      watch()
      const lines = decoder.decode(chunk, { stream: true }).split('\n')
      lines[0] = unfinished + lines[0]
      unfinished = lines.pop() ?? ''
      try {
        for (const line of lines) if (line !== '') this.#take(parseExactJson(line) as LiveMessage, carried)
      } catch (error) {
        fail(error as Error)
      }
    }
    this.#current = request
    watch()
    this.transport.send(
      LIVE_PATH,
      JSON.stringify({ queries }),
      { method: 'POST', headers: { 'content-type': 'application/json' }, signal: request.signal },
      { next, error: fail, complete: () => fail(new Error('The connection of the live query has ended')) },
    )
  }

  #take(message: LiveMessage, carried: readonly Subscription[]): void {
    const { query, error } = message
    if (query === undefined)
      throw error ? errorOf(error) : new Error('The answer is not that of a live query')
    if (error) tell(carried[query], errorOf(error))
    else {
      this.#failures = 0
      carried[query].take(message)
    }
    if (carried[query].hasEnded) this.remove(carried[query])
  }

  #fail(error: Error): void {
    for (const subscription of this.#subscriptions) {
      tell(subscription, error)
      if (subscription.hasEnded) this.#subscriptions.delete(subscription)
    }
    // Chance keeps the viewers of a gateway that has restarted from all coming back at once.
    this.#reopenIn(
      Math.min(FIRST_RETRY_MS * 2 ** this.#failures++, LONGEST_RETRY_MS) * (0.5 + Math.random() / 2),
    )
    this.#dropReplaced()
  }
}

/** Only a refusal is final. A proxy answers 502 or 504 while its gateway is down. */
function tell(subscription: Subscription, error: Error): void {
  if (error instanceof HttpError && ![408, 429, 502, 503, 504].includes(error.statusCode))
    subscription.end(error)
  else subscription.interrupt(error)
}

function errorOf({ status, code, message }: LiveFailure): Error {
  return new HttpError(status, '', JSON.stringify({ code, message }), undefined, 'application/json')
}

import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import { startTimer } from './timer.js'

/** Lets a limited number of requests work at once. A burst waits in line; a flood is turned away. */
export class Gate {
  readonly #waiting = new Set<() => void>()
  #inFlight = 0

  constructor(
    private readonly limits: Limits,
    private readonly setting: 'maxWritesInFlight' | 'maxQueriesInFlight',
  ) {}

  /** Once this resolves, the caller owes one `leave()`. */
  async enter(signal?: AbortSignal): Promise<void> {
    signal?.throwIfAborted()
    if (this.#inFlight < this.limits[this.setting]) this.#inFlight++
    else if (this.#waiting.size < this.limits.maxRequestsWaiting) await this.#wait(signal)
    else throw this.#refusal()
  }

  leave(): void {
    const [next] = this.#waiting
    if (next === undefined) this.#inFlight--
    else next()
  }

  #wait(signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const end = (outcome: () => void): void => {
        this.#waiting.delete(onTurn)
        signal?.removeEventListener('abort', onAbort)
        stopTimer()
        outcome()
      }
      const onTurn = (): void => end(resolve)
      const onAbort = (): void => end(() => reject(signal?.reason))
      const stopTimer = startTimer(this.limits.maxWaitSeconds, () => end(() => reject(this.#refusal())))
      signal?.addEventListener('abort', onAbort)
      this.#waiting.add(onTurn)
    })
  }

  #refusal(): InfluxError {
    return new InfluxError('too many requests', overLimit('the load', this.limits, this.setting))
  }
}

import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import { startTimer } from './timer.js'

interface Waiter {
  readonly weight: number
  admit(): void
}

/** A gate as those who pass it see it. It may stand for one in another process. */
export type Entrance = Pick<Gate, 'enter'>

/** Lets a limited amount of work go on at once. A burst waits in line; a flood is turned away. */
export class Gate {
  readonly #waiting = new Set<Waiter>()
  #inFlight = 0

  constructor(
    private readonly limits: Limits,
    private readonly setting: 'maxWritesInFlight' | 'maxQueriesInFlight' | 'maxBytesInFlight',
  ) {}

  get hasRoomToWait(): boolean {
    return this.#waiting.size < this.limits.maxRequestsWaiting
  }

  admitsAtOnce(weight: number): boolean {
    return this.#waiting.size === 0 && this.#hasRoomFor(weight)
  }

  /** Resolves with the way to leave, which the caller owes once. */
  async enter(signal?: AbortSignal, weight = 1): Promise<() => void> {
    signal?.throwIfAborted()
    if (this.admitsAtOnce(weight)) this.#inFlight += weight
    else if (this.hasRoomToWait) await this.#wait(weight, signal)
    else throw this.#refusal()
    return () => {
      this.#inFlight -= weight
      this.#admitWaiters()
    }
  }

  /** What is heavier than the limit goes alone. */
  #hasRoomFor(weight: number): boolean {
    return this.#inFlight === 0 || this.#inFlight + weight <= this.limits[this.setting]
  }

  #admitWaiters(): void {
    for (const waiter of this.#waiting) {
      if (!this.#hasRoomFor(waiter.weight)) return
      this.#inFlight += waiter.weight
      waiter.admit()
    }
  }

  #wait(weight: number, signal?: AbortSignal): Promise<void> {
    return new Promise((resolve, reject) => {
      const stopWaiting = (): void => {
        this.#waiting.delete(waiter)
        signal?.removeEventListener('abort', onAbort)
        stopTimer()
      }
      const giveUp = (reason: unknown): void => {
        stopWaiting()
        reject(reason)
        this.#admitWaiters()
      }
      const admit = (): void => {
        stopWaiting()
        resolve()
      }
      const waiter = { weight, admit }
      const onAbort = (): void => giveUp(signal?.reason)
      const stopTimer = startTimer(this.limits.maxWaitSeconds, () => giveUp(this.#refusal()))
      signal?.addEventListener('abort', onAbort)
      this.#waiting.add(waiter)
    })
  }

  #refusal(): InfluxError {
    return new InfluxError('too many requests', overLimit('the load', this.limits, this.setting))
  }
}

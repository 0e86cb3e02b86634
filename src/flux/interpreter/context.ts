import type { Database } from '../../model/database.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { FluxError } from '../errors.js'
import type { Stream, Value } from '../values/value.js'

/** What a query runs against. */
export interface Environment {
  readonly database: Database
  readonly limits: Limits
  readonly signal?: AbortSignal
  readonly orgId: string
  readonly orgName: string
  readonly pushDown?: boolean
}

const TURN_MILLISECONDS = 20
const STEPS_BETWEEN_CLOCKS = 1024

/** Unwinds an evaluation that needs data. It is no `Error`, and whoever catches it must throw it on. */
class Suspension {
  constructor(readonly fetch: () => Promise<Value>) {}
}

/**
 * The state of one query. Evaluation is synchronous, which keeps row functions fast. Where it needs data it is
 * abandoned, and repeated once the data is there: being pure, it then asks for the same things in the same order.
 */
export class Context {
  /** Streams that run whether or not the program uses them, such as those of `yield` and `to`. */
  readonly effects: Stream[] = []
  /** The options that the program has set, by package path and name: `universe.location`. */
  readonly options = new Map<string, Value>()
  readonly #deadline: number
  #answers: readonly Value[] = []
  #asked = 0
  #steps = 0
  #turnEnd = performance.now() + TURN_MILLISECONDS

  constructor(
    readonly environment: Environment,
    /** The request's time, until `option now` replaces it. */
    public now: bigint,
  ) {
    this.#deadline = performance.now() + environment.limits.maxQuerySeconds * 1000
  }

  /** Gives a library function the result of asynchronous work. Only valid below `settle` or `eachRow`. */
  wait(fetch: () => Promise<Value>): Value {
    if (this.#asked < this.#answers.length) return this.#answers[this.#asked++]
    throw new Suspension(fetch)
  }

  /** Runs code that calls Flux functions, as often as it takes. It must change nothing before its last call. */
  async settle<Result>(evaluate: () => Result): Promise<Result> {
    const answers: Value[] = []
    for (;;) {
      const effectCount = this.effects.length
      this.#answers = answers
      this.#asked = 0
      let suspension: Suspension
      try {
        return evaluate()
      } catch (thrown) {
        if (!(thrown instanceof Suspension)) throw thrown
        suspension = thrown
      } finally {
        this.#answers = []
      }
      this.effects.length = effectCount
      answers.push(await suspension.fetch())
      await this.pause()
    }
  }

  /** `settle` for each row in turn, at the cost of a plain loop where no row needs data. */
  async eachRow(count: number, visit: (row: number) => void): Promise<void> {
    let row = 0
    while (row < count) {
      const end = Math.min(count, row + STEPS_BETWEEN_CLOCKS)
      try {
        for (; row < end; row++) visit(row)
      } catch (thrown) {
        if (!(thrown instanceof Suspension)) throw thrown
        await this.settle(() => visit(row))
        row++
      }
      await this.pause()
    }
  }

  /** Obeys the signal and the time limit, and gives the event loop a turn if one is due. */
  async pause(): Promise<void> {
    if (this.#checkClock() < this.#turnEnd) return
    await new Promise((resolve) => setTimeout(resolve))
    this.#turnEnd = this.#checkClock() + TURN_MILLISECONDS
  }

  /** Counts a step of synchronous work, so that a runaway evaluation meets the time limit. */
  step(): void {
    if (++this.#steps % STEPS_BETWEEN_CLOCKS === 0) this.#checkClock()
  }

  #checkClock(): number {
    const { limits, signal } = this.environment
    signal?.throwIfAborted()
    const clock = performance.now()
    if (clock > this.#deadline) throw new FluxError(overLimit("the query's time", limits, 'maxQuerySeconds'))
    return clock
  }
}

import { Pacer } from '../../compute/scheduling/pacer.js'
import type { RowShare } from '../../compute/scheduling/row-budget.js'
import type { Database } from '../../model/database.js'
import type { Limits } from '../../model/limits.js'
import { FluxError, limitError } from '../errors.js'
import type { Network } from '../network/request.js'
import type { Work } from '../tables/work.js'
import type { Stream, Value } from '../values/value.js'

/** What a query runs against. */
export interface Environment {
  readonly database: Database
  readonly limits: Limits
  readonly rowShare?: RowShare
  readonly signal?: AbortSignal
  orgId(): Promise<string>
  readonly orgName: string
  readonly pushDown?: boolean
  /** Present in a run of a task. A run that is repeated has the same `scheduledFor`. */
  readonly run?: {
    readonly taskId: string
    readonly scheduledFor: bigint
    readonly lastSuccess?: bigint
    /** `monitor.notify` passes over all statuses but those of these checks at this time. */
    readonly only?: { readonly checkIds: readonly string[]; readonly time: bigint }
  }
  /** Without it, no host is allowed. */
  readonly network?: Network
  /** Gives the stored secret of this name, if the caller may read secrets. */
  readonly secret?: (name: string) => Promise<string>
  /** The query is only planned or measured. It stores no point, and fails where it would send a request. */
  readonly isExplaining?: boolean
}

/** Building this many characters or elements costs about as much as a call. */
const LENGTH_PER_STEP = 16

/** Unwinds an evaluation that needs data. It is no `Error`, and whoever catches it must throw it on. */
class Suspension {
  constructor(readonly fetch: () => Promise<Value>) {}
}

/** What a suspension fetched. A failure is thrown where the data was asked for, so that `experimental.catch` sees it. */
type Answer = Value | FluxError

/**
 * The state of one query. Evaluation is synchronous, which keeps row functions fast. Where it needs data it is
 * abandoned, and repeated once the data is there: being pure, it then asks for the same things in the same order.
 */
export class Context {
  /** Streams that run whether or not the program uses them, such as those of `yield` and `to`. */
  readonly effects: Stream[] = []
  /** The options that the program has set, by package path and name: `universe.location`. */
  readonly options = new Map<string, Value>()
  /** The secrets that the program has read, by name. No error may show them. */
  readonly secrets = new Map<string, string>()
  /** Whether the program mentions a function that sends a request. If so, every call is made where it is written. */
  maySend = false
  /** Fails a task's run once all of it is done. */
  postponedFailure?: FluxError
  readonly #deadline: number
  readonly #pacer: Pacer
  #answers: readonly Answer[] = []
  #asked = 0
  /** Since the statement or row began, or the last pause. */
  #steps = 0

  constructor(
    readonly environment: Environment,
    /** The request's time, until `option now` replaces it. */
    public now: bigint,
  ) {
    this.#deadline = performance.now() + environment.limits.maxQuerySeconds * 1000
    this.#pacer = new Pacer(environment.signal)
  }

  /** Gives a library function the result of asynchronous work. Only valid below `settle` or `eachRow`. */
  wait(fetch: () => Promise<Value>): Value {
    if (this.#asked >= this.#answers.length) throw new Suspension(fetch)
    const answer = this.#answers[this.#asked++]
    if (answer instanceof FluxError) throw answer
    return answer
  }

  /** Runs code that calls Flux functions, as often as it takes. It must change nothing before its last call. */
  async settle<Result>(evaluate: () => Result): Promise<Result> {
    const answers: Answer[] = []
    for (;;) {
      await this.pause()
      const effectCount = this.effects.length
      this.#answers = answers
      this.#asked = 0
      this.#steps = 0
      let suspension: Suspension
      try {
        return evaluate()
      } catch (thrown) {
        suspension = asSuspension(thrown)
      } finally {
        this.#answers = []
      }
      this.effects.length = effectCount
      answers.push(await suspension.fetch().catch(asAnswer))
    }
  }

  /** Runs work that needs no data, with pauses where it yields. Its steps count together. */
  async inTurns<Result>(work: Work<Result>): Promise<Result> {
    await this.pause()
    for (;;) {
      try {
        const next = work.next()
        if (next.done) return next.value
      } catch (thrown) {
        throw failureOf(thrown)
      }
      if (this.#pacer.due(Number.POSITIVE_INFINITY)) await this.#pacer.pause()
    }
  }

  /** `settle` for each row in turn, at the cost of a plain loop where no row needs data. */
  async eachRow(count: number, visit: (row: number) => void): Promise<void> {
    for (let row = 0; row < count; row++) {
      this.#steps = 0
      try {
        visit(row)
      } catch (thrown) {
        asSuspension(thrown)
        await this.settle(() => visit(row))
      }
      if (this.#pacer.due(1 + this.#steps)) await this.pause()
    }
  }

  /** Obeys the signal and the time limit, and gives the event loop a turn if one is due. */
  async pause(): Promise<void> {
    const { limits, signal } = this.environment
    signal?.throwIfAborted()
    if (performance.now() > this.#deadline) throw limitError("the query's time", limits, 'maxQuerySeconds')
    this.#steps = 0
    if (this.#pacer.due(limits.maxEvaluationSteps)) await this.#pacer.pause()
  }

  /** Counts synchronous work. It cannot be paused, so there is a limit to it. */
  step(count = 1): void {
    this.#steps += count
    if (this.#steps <= this.environment.limits.maxEvaluationSteps) return
    throw limitError('the work for one statement or row', this.environment.limits, 'maxEvaluationSteps')
  }

  /** To be called before a string or an array of this length is built. */
  reserve(length: number): void {
    if (length > this.environment.limits.maxValueLength) {
      throw limitError('the length of a string or an array', this.environment.limits, 'maxValueLength')
    }
    this.step(Math.ceil(length / LENGTH_PER_STEP))
  }
}

function asAnswer(thrown: unknown): Answer {
  if (thrown instanceof FluxError && !thrown.isLimit) return thrown
  throw thrown
}

/** Throws on whatever else it is given. */
function asSuspension(thrown: unknown): Suspension {
  if (thrown instanceof Suspension) return thrown
  throw failureOf(thrown)
}

/** A `RangeError` is JavaScript's own limit on the stack or on a value. */
function failureOf(thrown: unknown): unknown {
  if (!(thrown instanceof RangeError)) return thrown
  return new FluxError(`the program is nested too deep, or a value is too large: ${thrown.message}`, {
    cause: thrown,
  })
}

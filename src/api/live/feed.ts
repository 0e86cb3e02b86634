// A feed keeps one query's answer up to date for all its viewers, by running it again when it may have changed. It holds the
// newest answer and the edits that led there, and no queue, so a viewer who falls behind costs nothing more.

import type { Place } from '../../changes/stamps.js'
import { ignore } from '../../compute/scheduling/async.js'
import { Bell } from '../../compute/scheduling/bell.js'
import type { InfluxError } from '../../model/errors.js'
import { newId } from '../../model/ids.js'
import { asInfluxError, isPassing } from '../errors.js'
import { type AnswerTable, editsBetween, isSameAnswer, wholeAnswer } from './answer.js'
import { differs, LOOK_MS, type Lookout, NOTHING_SEEN, type Sighting } from './lookout.js'
import type { Pace } from './pace.js'

/** Time alone changes an answer too, as its range moves and points expire. */
const REFRESH_MS = 10_000
/**
 * For a bucket that is not covered, and after a failure. A change is also followed by one such run, for the points of a
 * collector whose clock is a little ahead.
 */
const SOON_MS = 1000

export type Run = (
  signal: AbortSignal,
) => Promise<{ tables: readonly AnswerTable[]; places: readonly Place[] }>

export class Edition {
  #whole?: Uint8Array

  constructor(
    readonly feedId: string,
    readonly number: number,
    readonly tables: readonly AnswerTable[],
    /** From the edition before. */
    readonly edits?: Uint8Array,
  ) {}

  get version(): string {
    return `${this.feedId}-${this.number}`
  }

  get whole(): Uint8Array {
    this.#whole ??= new TextEncoder().encode(wholeAnswer(this.tables))
    return this.#whole
  }
}

export class Feed {
  readonly id = newId()
  /** Each is called after every run. */
  readonly viewers = new Set<() => void>()
  edition?: Edition
  /** That of the last run. Unless it is passing, the feed has ended. */
  failure?: InfluxError
  runsEnded = 0
  #runsBegun = 0
  #isRunDemanded = false
  readonly #stopping = new AbortController()
  readonly #bell = new Bell()
  #places: readonly Place[] = []
  #uncover = ignore

  constructor(
    private readonly lookout: Lookout,
    private readonly pace: Pace,
    private readonly run: Run,
  ) {}

  get hasEnded(): boolean {
    return this.#stopping.signal.aborted
  }

  /** For a new viewer, whose first answer must hold all that was acknowledged before it came. Gives the run's number. */
  demandRun(): number {
    this.#isRunDemanded = true
    this.#bell.ring()
    // The requests that arrive together share the first run.
    if (this.#runsBegun === 0) queueMicrotask(() => this.#runsBegun === 0 && this.#follow())
    return this.#runsBegun + 1
  }

  stop(failure?: InfluxError): void {
    this.failure = failure
    this.#stopping.abort(failure)
    this.#bell.ring()
    for (const viewer of this.viewers) viewer()
  }

  async #follow(): Promise<void> {
    let seen = NOTHING_SEEN
    for (let hasChanged = false; !this.hasEnded; ) {
      await this.pace.run(() => this.#runOnce())
      const ranAt = performance.now()
      await this.pace.rest((milliseconds) => this.#wait(milliseconds))
      const next: Sighting = await this.#untilDue(seen, ranAt, hasChanged)
      hasChanged = differs(seen, next, this.#places)
      seen = next
    }
    this.#uncover()
  }

  /** Gives what was seen just before the next run. */
  async #untilDue(seen: Sighting, ranAt: number, followsChange: boolean): Promise<Sighting> {
    // A store that is down is not asked for its stamps as well.
    if (this.failure) await this.#wait(ranAt + SOON_MS - performance.now())
    while (!this.hasEnded && !this.#isRunDemanded) {
      const sighting = await this.lookout.look()
      const isCovered = this.#places.every(({ bucketId }) => sighting.covered.has(bucketId))
      const patience = isCovered && !followsChange && !this.failure ? REFRESH_MS : SOON_MS
      if (differs(seen, sighting, this.#places) || performance.now() - ranAt >= patience) return sighting
      await this.#wait(LOOK_MS)
    }
    return seen
  }

  async #wait(milliseconds: number): Promise<void> {
    if (!this.hasEnded && !this.#isRunDemanded) await this.#bell.wait(milliseconds)
  }

  async #runOnce(): Promise<void> {
    this.#isRunDemanded = false
    this.#runsBegun++
    try {
      const { tables, places } = await this.run(this.#stopping.signal)
      await this.#publish(tables)
      if (this.hasEnded) return
      const uncover = this.lookout.cover(places)
      this.#uncover()
      this.#uncover = uncover
      this.#places = places
      this.failure = undefined
    } catch (thrown) {
      if (this.hasEnded) return
      this.failure = asInfluxError(thrown)
      if (!isPassing(this.failure)) return this.stop(this.failure)
    }
    this.runsEnded++
    for (const viewer of this.viewers) viewer()
  }

  async #publish(tables: readonly AnswerTable[]): Promise<void> {
    const last = this.edition
    if (last && isSameAnswer(last.tables, tables)) return
    const edits = last && new TextEncoder().encode(await editsBetween(last.tables, tables))
    this.edition = new Edition(this.id, (last?.number ?? 0) + 1, tables, edits)
  }
}

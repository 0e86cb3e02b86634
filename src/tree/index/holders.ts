// A process that keeps an index of a bucket's series is one of its holders, and says so in a journal of the bucket. Whoever
// adds a series or deletes points leaves every other holder a notice that the measurement is stale, and waits out the lease
// before answering. A holder clears its notices, waits out the lease, and only then lists the series. So each change is either
// in that listing or has a notice. Where no other process holds an index, a writer neither records nor waits for anything.

import type { Journal } from '../../catalog/journal.js'
import { outlastLeases } from '../../catalog/lease.js'
import { ignore } from '../../compute/scheduling/async.js'
import { newId } from '../../model/ids.js'
import type { ChangeOptions } from '../../model/records.js'

/** Kept under a random id of the holder's. */
export interface Holding {
  /** When it last enrolled, in ms since 1970. */
  readonly at: number
  /** The measurements for which its index must not be used. */
  readonly stale: readonly string[] | 'all'
}

type State = ReadonlyMap<string, Holding>

/** A holder stops using its index this long after enrolling. */
export const HOLDING_MS = 600_000
/** Others forget it later still, since their clocks may be minutes ahead of its. */
const FORGOTTEN_AFTER_MS = 2 * HOLDING_MS
/** These two keep each entry of the journal small. */
const MOST_HOLDERS = 64
const MOST_STALE_CHARACTERS = 500
const ENROLMENTS_PER_COMPACTION = 32

export class Holders {
  readonly #ownId = newId()
  #enrolments = 0

  constructor(readonly journal: Journal<Holding>) {}

  /** This process's holding, as of the lease. */
  async own(): Promise<Holding | undefined> {
    return (await this.journal.read()).get(this.#ownId)
  }

  async hasOthers(): Promise<boolean> {
    const state = await this.journal.read()
    return state.size > 0 && this.#othersIn(state).length > 0
  }

  /**
   * Makes this process a holder without notices, and returns once every writer knows that. `beforeClearing` is told of the
   * notices that go. The result is the time from which the holding counts.
   */
  async enrol(leaseMs: number, beforeClearing: (stale: Holding['stale']) => void): Promise<number> {
    const at = Date.now()
    await this.journal.change((state) => {
      beforeClearing(state.get(this.#ownId)?.stale ?? 'all')
      // A holder that has ended cannot say so. One that is put out finds that within the lease, which writers wait out.
      const newestFirst = this.#othersIn(state).sort(([, a], [, b]) => b.at - a.at)
      const kept = new Set([this.#ownId, ...newestFirst.slice(0, MOST_HOLDERS - 1).map(([id]) => id)])
      const removed = [...state.keys()].filter((id) => !kept.has(id)).map((id) => [id, undefined] as const)
      return [...removed, [this.#ownId, { at, stale: [] }]]
    })
    // Gateways compact every journal, but a store may have none.
    if (++this.#enrolments % ENROLMENTS_PER_COMPACTION === 0) this.journal.compact().catch(ignore)
    await outlastLeases(leaseMs)
    return at
  }

  /** Tells all other holders that the measurements are stale. They obey once `settle` has returned. */
  async notify(measurements: ReadonlySet<string>, options?: ChangeOptions): Promise<void> {
    const changesFor = (state: State): [string, Holding][] =>
      this.#othersIn(state).flatMap(([id, { at, stale }]) => {
        const all = stale === 'all' ? [] : [...new Set([...stale, ...measurements])]
        if (stale === 'all' || all.length === stale.length) return []
        return [[id, { at, stale: all.join().length > MOST_STALE_CHARACTERS ? 'all' : all }]]
      })
    if (changesFor(await this.journal.read()).length > 0) await this.journal.change(changesFor, options)
  }

  /** This also waits for a notice that another process has just left, and that `notify` therefore did not repeat. */
  async settle(): Promise<void> {
    if (await this.hasOthers()) await this.journal.settle()
  }

  #othersIn(state: State): [string, Holding][] {
    return [...state].filter(([id, holding]) => id !== this.#ownId && !isForgotten(holding))
  }
}

function isForgotten({ at }: Holding): boolean {
  return Date.now() - at > FORGOTTEN_AFTER_MS
}

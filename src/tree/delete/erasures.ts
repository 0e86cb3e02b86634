// An erasure is a delete or a removal of series that could take a newer point with it. Before it begins, it is announced
// in a journal of its bucket, and the lease is waited out. A writer looks at that journal before and after its insert.
// If an erasure that concerns its points was under way in between, it waits for the end and writes them again. So an
// acknowledged point was either stored before the erasure began, or stored after it had ended.

import type { Journal } from '../../catalog/journal.js'
import { ignore, sleep } from '../../compute/scheduling/async.js'
import { strictTimeout } from '../../model/deadline.js'
import { InfluxError } from '../../model/errors.js'
import { newId } from '../../model/ids.js'
import { EVEN_IF_FULL } from '../../model/records.js'
import type { Flusher } from '../../stores/flusher.js'
import type { Path } from '../../stores/store.js'

/** The points that an erasure may affect. */
export type Extent =
  | {
      readonly kind: 'delete'
      /** Absent for all. */
      readonly measurements?: readonly string[]
      /** In the store's unit, as decimal digits. */
      readonly start: string
      readonly stop: string
    }
  | { readonly kind: 'reclaim'; readonly subtreeHashes: readonly string[] }

/** Kept under `extent:{n}` and `progress:{n}`, where n counts a bucket's erasures from 1. */
export type ErasureRecord =
  | Extent
  /** Its process gives a new sign of life from time to time. */
  | { readonly kind: 'running'; readonly signOfLife: string; readonly at: number }
  /** It has ended, but its process was not allowed to flush. The next one that is allowed does so. */
  | { readonly kind: 'unflushed' }

export type ErasureState = ReadonlyMap<string, ErasureRecord>

/** Says whether an erasure may affect the points of one write. */
export type Concern = (extent: Extent) => boolean

/**
 * After this long without a sign of life, an erasure's process is taken for dead, and another ends the erasure. A slow
 * delete still flushes when it is done, but a removal of series that arrives late would lose points for certain.
 */
const SILENCE_MS = { delete: 5000, reclaim: 60_000 }
/** A process may not live long enough to see the silence itself, so it also goes by the clock, with room for error. */
const SILENCE_BY_CLOCK_MS = 600_000
const SIGNS_PER_SILENCE = 3
const LONGEST_WAIT_MS = 8000
const POLL_MS = 50
/** Extents stay for a while after their end, so that a slow write can tell whether it was concerned. */
const EXTENTS_KEPT = 8
const UNFLUSHED = 'unflushed'

export class Erasures {
  /** When this process first saw each sign of life. */
  readonly #seenAt = new Map<number, { readonly signOfLife: string; readonly at: number }>()

  constructor(
    readonly journal: Journal<ErasureRecord>,
    private readonly flusher: Flusher,
  ) {}

  /**
   * Announces an erasure, runs it once no writer can miss that, and ends it. `erase` calls `confirm` just before it
   * removes anything. That fails if the erasure was taken for dead meanwhile, and otherwise gives a signal that aborts
   * while there is still ample time for a statement to arrive.
   */
  async run<Result>(
    extent: Extent,
    trees: readonly Path[],
    erase: (confirm: () => Promise<AbortSignal>) => Promise<Result>,
  ): Promise<Result> {
    const number = await this.#begin(extent)
    const giveSignOfLife = (): Promise<unknown> =>
      this.journal.change((state) => {
        if (!state.has(progressKey(number)) && extent.kind === 'reclaim')
          throw new InfluxError(
            'unavailable',
            'reclaiming was too slow, and another process has called it off',
          )
        return [[progressKey(number), signOfLife()]]
      }, EVEN_IF_FULL)
    const timer = setInterval(
      () => giveSignOfLife().catch(ignore),
      SILENCE_MS[extent.kind] / SIGNS_PER_SILENCE,
    )
    let mayHaveSent = false
    const confirm = async (): Promise<AbortSignal> => {
      const deadline = strictTimeout(SILENCE_MS[extent.kind] / 2)
      await giveSignOfLife()
      mayHaveSent = true
      return deadline
    }
    let result: Result
    try {
      result = await erase(confirm).finally(() => clearInterval(timer))
    } catch (error) {
      // A statement that failed may still be on its way, so the erasure then stays open until it is taken for dead.
      if (!mayHaveSent) await this.#end(number, trees).catch(ignore)
      throw error
    }
    await this.#end(number, trees)
    return result
  }

  async #begin(extent: Extent): Promise<number> {
    let number = 0
    await this.journal.change((state) => {
      number = countOf(state) + 1
      const forgotten = numbersOf(state, 'extent').filter(
        (old) => old <= number - EXTENTS_KEPT && !state.has(progressKey(old)),
      )
      return [
        [extentKey(number), extent],
        [progressKey(number), signOfLife()],
        ...forgotten.map((old) => [extentKey(old), undefined] as const),
      ]
    }, EVEN_IF_FULL)
    await this.journal.settle()
    return number
  }

  async #end(
    number: number,
    trees: readonly Path[],
    isDue: (state: ErasureState) => boolean = () => true,
  ): Promise<void> {
    const unflushed = (await this.flusher.flush(trees)) ? [] : [[UNFLUSHED, { kind: UNFLUSHED }] as const]
    await this.journal.change(
      (state) => (isDue(state) ? [[progressKey(number), undefined], ...unflushed] : []),
      EVEN_IF_FULL,
    )
  }

  /** Returns this object, once its journal is known as of the lease. */
  async loaded(): Promise<this> {
    await this.journal.read()
    return this
  }

  /** Waits until no erasure that concerns a write is under way. Gives the state to pass to `mayHaveHit` afterwards. */
  async waitFor(concerns: Concern, trees: readonly Path[], signal?: AbortSignal): Promise<ErasureState> {
    const deadline = performance.now() + LONGEST_WAIT_MS
    for (let state = await this.journal.read(); ; state = await this.journal.read(0)) {
      if (state.size === 0) return state
      const isClear = !runningIn(state).some((number) => isConcerned(state, number, concerns))
      if (isClear && !state.has(UNFLUSHED)) return state
      await this.endAbandoned(state, trees)
      if (isClear) return state
      if (performance.now() > deadline)
        throw new InfluxError(
          'unavailable',
          'these series are being deleted or reclaimed: write them again shortly',
        )
      await sleep(POLL_MS)
      signal?.throwIfAborted()
    }
  }

  /** Called after an insert: whether an erasure that began since `waitFor` concerns the write. */
  async mayHaveHit(concerns: Concern, before: ErasureState): Promise<boolean> {
    const state = await this.journal.read()
    if (state.size === 0) return false
    const begun = Array.from(
      { length: countOf(state) - countOf(before) },
      (_, at) => countOf(before) + 1 + at,
    )
    // One that was running before is asked again, since the write may have moved to other paths meanwhile.
    return [...begun, ...runningIn(before), ...runningIn(state)].some((number) =>
      isConcerned(state, number, concerns),
    )
  }

  /** Does what other processes have left undone, because they died or were not allowed to flush. */
  async endAbandoned(state: ErasureState, trees: readonly Path[]): Promise<void> {
    for (const number of runningIn(state))
      if (this.#isSilent(state, number)) await this.#end(number, trees, (now) => this.#isSilent(now, number))
    const unflushed = state.get(UNFLUSHED)
    if (!unflushed || !(await this.flusher.flush(trees))) return
    // Another object under that key stands for a later delete, which the flush may have missed.
    await this.journal.change(
      (now) => (now.get(UNFLUSHED) === unflushed ? [[UNFLUSHED, undefined]] : []),
      EVEN_IF_FULL,
    )
  }

  #isSilent(state: ErasureState, number: number): boolean {
    const progress = state.get(progressKey(number))
    if (progress?.kind !== 'running') return false
    const { signOfLife, at } = progress
    let seen = this.#seenAt.get(number)
    if (seen?.signOfLife !== signOfLife) {
      seen = { signOfLife, at: performance.now() }
      for (const old of this.#seenAt.keys()) if (!state.has(progressKey(old))) this.#seenAt.delete(old)
      this.#seenAt.set(number, seen)
    }
    const kind = state.get(extentKey(number))?.kind === 'delete' ? 'delete' : 'reclaim'
    return performance.now() - seen.at > SILENCE_MS[kind] || Date.now() - at > SILENCE_BY_CLOCK_MS
  }
}

/** Whether a delete has been left without its flush. */
export function isUnflushed(state: ErasureState): boolean {
  return state.has(UNFLUSHED)
}

/** An erasure whose extent is forgotten, or of a kind that only a later release knows, may concern anything. */
function isConcerned(state: ErasureState, number: number, concerns: Concern): boolean {
  const extent = state.get(extentKey(number))
  return extent?.kind === 'delete' || extent?.kind === 'reclaim' ? concerns(extent) : true
}

function signOfLife(): ErasureRecord {
  return { kind: 'running', signOfLife: newId(), at: Date.now() }
}

function extentKey(number: number): string {
  return `extent:${number}`
}

function progressKey(number: number): string {
  return `progress:${number}`
}

function numbersOf(state: ErasureState, kind: 'extent' | 'progress'): number[] {
  return [...state.keys()].flatMap((key) => (key.startsWith(kind) ? Number(key.slice(kind.length + 1)) : []))
}

function countOf(state: ErasureState): number {
  return Math.max(0, ...numbersOf(state, 'extent'))
}

function runningIn(state: ErasureState): number[] {
  return numbersOf(state, 'progress')
}

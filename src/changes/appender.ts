// This file appends one process's changes to a bucket's change log, in a segment that no other process writes.
// Appends go one at a time, and a segment is given up after any failure. So an acknowledged entry never lies behind a
// missing one, wherever the process dies.

import { GroupCommit } from '../compute/scheduling/group-commit.js'
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import { SEGMENT_COST } from './backlog.js'
import { type Change, rowCountOf } from './change.js'
import { encodeEntry } from './codec.js'
import { type ChangeLog, type Mark, type Position, START } from './log.js'

/**
 * An append counts only if it ends within this time after the segment's previous append began. So a process that has
 * seen a segment stand still for longer may remove it, and no two clocks need agree.
 */
export const SEGMENT_TRUST_MS = 120_000
/** A segment that has been idle for this long is given up, since an append might not finish within the time above. */
const SEGMENT_IDLE_MS = 90_000
/** This fraction of a millisecond orders the entries within one, and a double holds it exactly. */
const CLOCK_STEP = 2 ** -10

interface Segment {
  readonly name: string
  readonly end: Position
  readonly age: () => number
}

interface Unwritten {
  readonly text: string
  readonly rows: number
}

export class Appender {
  readonly #writer = newId()
  #entries = 0
  #segments = 0
  #clock = 0
  #segment?: Segment
  readonly #appending = new GroupCommit<Unwritten>((entries) => this.#store(entries))

  constructor(private readonly log: ChangeLog) {}

  /** Resolves once the store has the changes, with the number of bytes that they add to a backlog. */
  async append(changes: readonly Change[]): Promise<number> {
    const opening = this.#isUsable() ? 0 : SEGMENT_COST
    const entries = changes.map((change) => ({
      text: encodeEntry({ id: `${this.#writer}-${++this.#entries}`, writtenAt: Date.now(), change }),
      rows: rowCountOf(change),
    }))
    await this.#appending.add(entries)
    return entries.reduce((cost, { text }) => cost + text.length, opening)
  }

  async #store(entries: readonly Unwritten[]): Promise<void> {
    // If this process was paused, the segment may have been removed meanwhile. The second try begins a new one.
    if (!(await this.#insert(entries)) && !(await this.#insert(entries)))
      throw new InfluxError('unavailable', 'the store is too slow to take the entries of the change log')
  }

  /** Returns false if the insert ended too late to count. */
  async #insert(entries: readonly Unwritten[]): Promise<boolean> {
    const age = stopwatch()
    const segment = (this.#isUsable() && this.#segment) || {
      name: `w${this.#writer}_${++this.#segments}`,
      end: START,
      age,
    }
    let { end } = segment
    const marks = entries.map(({ text, rows }): Mark => {
      end = { entries: end.entries + 1, rows: end.rows + rows, bytes: end.bytes + text.length }
      this.#clock = Math.max(this.#clock + CLOCK_STEP, Date.now())
      return { ...end, clock: this.#clock }
    })
    try {
      await this.log.append(
        segment.name,
        marks,
        entries.map(({ text }) => text),
      )
    } catch (error) {
      this.#segment = undefined
      throw error
    }
    this.#segment = segment.age() < SEGMENT_TRUST_MS ? { name: segment.name, end, age } : undefined
    return this.#segment !== undefined
  }

  #isUsable(): boolean {
    return this.#segment !== undefined && this.#segment.age() < SEGMENT_IDLE_MS
  }
}

/**
 * Measures elapsed time by two clocks and gives the greater, since either alone may give too little: the monotonic
 * clock stands still while a machine sleeps, and the wall clock can be set back.
 */
function stopwatch(): () => number {
  const [monotonic, wall] = [performance.now(), Date.now()]
  return () => Math.max(performance.now() - monotonic, Date.now() - wall)
}

import { ignore } from '../compute/scheduling/async.js'
import { InfluxError } from '../model/errors.js'
import { newId } from '../model/ids.js'
import { SEGMENT_COST } from './backlog.js'
import { type Change, rowCountOf } from './change.js'
import { encodeEntry } from './codec.js'
import { type ChangeLog, type Mark, type Position, START } from './log.js'

/**
 * An append counts only if it ends within this time of the start of the segment's previous one. So whoever has
 * seen a segment stand still for longer may remove it, and no two clocks need agree.
 */
export const SEGMENT_TRUST_MS = 120_000
/** Leaves an append time to finish. */
const SEGMENT_IDLE_MS = 90_000
/** Orders the entries of one millisecond, and is exact in a double. */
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

/**
 * One process's end of a log. Appends go one at a time, and a segment is given up after any failure, so an
 * acknowledged entry never lies behind a hole, wherever the process dies.
 */
export class Appender {
  readonly #writer = newId()
  #entries = 0
  #segments = 0
  #clock = 0
  #segment?: Segment
  /** What has arrived during the append in flight, and goes into the next one together. */
  #next?: { readonly entries: Unwritten[]; readonly done: Promise<void> }
  #inFlight: Promise<unknown> = Promise.resolve()

  constructor(private readonly log: ChangeLog) {}

  /** Resolves, once the store has the changes, with what they add to a backlog. */
  async append(changes: readonly Change[]): Promise<number> {
    let cost = this.#isUsable() ? 0 : SEGMENT_COST
    const { entries, done } = this.#next ?? this.#openGroup()
    for (const change of changes) {
      const text = encodeEntry({ id: `${this.#writer}-${++this.#entries}`, writtenAt: Date.now(), change })
      entries.push({ text, rows: rowCountOf(change) })
      cost += text.length
    }
    await done
    return cost
  }

  #openGroup(): { entries: Unwritten[]; done: Promise<void> } {
    const entries: Unwritten[] = []
    const done = this.#inFlight.then(async () => {
      this.#next = undefined
      // The second try follows a pause of this process, during which the segment may have been removed.
      if (!(await this.#insert(entries)) && !(await this.#insert(entries)))
        throw new InfluxError('unavailable', 'the store is too slow to take the entries of the change log')
    })
    this.#inFlight = done.catch(ignore)
    this.#next = { entries, done }
    return this.#next
  }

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

/** Never reads too little: the monotonic clock stands still while a machine sleeps, and the other can be set back. */
function stopwatch(): () => number {
  const [monotonic, wall] = [performance.now(), Date.now()]
  return () => Math.max(performance.now() - monotonic, Date.now() - wall)
}

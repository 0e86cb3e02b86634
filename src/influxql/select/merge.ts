import { halvesOf } from '../../model/columns.js'
import { compareText } from '../../model/series.js'
import type { Column } from '../result.js'
import { type Frame, mapColumn } from './frames.js'

export interface MergeOrder {
  readonly descending: boolean
  /**
   * Without it, rows of one time keep the order of their frames. With it, they come as from InfluxDB: by the
   * strings in the columns from this one on, and beyond that as they leave a binary heap.
   */
  readonly tiesFrom?: number
}

const ROWS_AT_ONCE = 8192

/** Interleaves frames, none of them empty, by time. */
export function* mergeFrames(frames: readonly Frame[], order: MergeOrder): Generator<Frame> {
  const halves = frames.map(({ times }) => halvesOf(times))
  const isInStep = order.tiesFrom === undefined && haveSameDistinctTimes(halves)
  const queue = isInStep ? new RoundRobin(frames.length) : new RowQueue(frames, halves, order)
  const slots = frames[0].columns.map((_, slot) => frames.map((frame) => frame.columns[slot]))
  for (let left = frames.reduce((sum, { times }) => sum + times.length, 0); left > 0; left -= ROWS_AT_ONCE) {
    const times = new BigInt64Array(Math.min(left, ROWS_AT_ONCE))
    const [merged, sources, rows] = [
      halvesOf(times),
      new Int32Array(times.length),
      new Int32Array(times.length),
    ]
    for (let at = 0; at < times.length; at++) {
      const source = queue.pop()
      const row = queue.rows[source]
      sources[at] = source
      rows[at] = row
      merged[2 * at] = halves[source][2 * row]
      merged[2 * at + 1] = halves[source][2 * row + 1]
      queue.advance(source)
    }
    const columns = slots.map((inputs) => mergeColumn(inputs, sources, rows))
    yield { times, columns }
  }
}

/** Numbers stay in typed arrays, where a list would need an object for each. */
function mergeColumn(inputs: readonly Column[], sources: Int32Array, rows: Int32Array): Column {
  if (inputs.every((input) => input instanceof Float64Array)) {
    const floats = new Float64Array(rows.length)
    for (let at = 0; at < rows.length; at++) floats[at] = inputs[sources[at]][rows[at]]
    return floats
  }
  if (inputs.every((input) => input instanceof BigInt64Array)) {
    const integers = new BigInt64Array(rows.length)
    for (let at = 0; at < rows.length; at++) integers[at] = inputs[sources[at]][rows[at]]
    return integers
  }
  return mapColumn(rows.length, (at) => inputs[sources[at]][rows[at]])
}

/** As the windows of series that report regularly have. */
function haveSameDistinctTimes([first, ...others]: readonly Int32Array[]): boolean {
  for (const other of others) {
    if (other.length !== first.length) return false
    for (let at = 0; at < first.length; at++) if (other[at] !== first[at]) return false
  }
  for (let at = 2; at < first.length; at += 2)
    if (first[at] === first[at - 2] && first[at + 1] === first[at - 1]) return false
  return true
}

/** Gives the order that a `RowQueue` would for frames with the same times, without comparing any. */
class RoundRobin {
  readonly rows: Int32Array
  #next = 0

  constructor(frames: number) {
    this.rows = new Int32Array(frames)
  }

  pop(): number {
    return this.#next
  }

  advance(source: number): void {
    this.rows[source]++
    this.#next = source + 1 === this.rows.length ? 0 : source + 1
  }
}

/** A binary heap of frames by their next rows. It compares the halves of times, which allocates no BigInt. */
class RowQueue {
  readonly rows: Int32Array
  readonly #frames: readonly Frame[]
  readonly #halves: readonly Int32Array[]
  readonly #high: Int32Array
  readonly #low: Uint32Array
  readonly #heap: Int32Array
  readonly #sign: number
  readonly #tiesFrom: number | undefined
  #size: number

  constructor(frames: readonly Frame[], halves: readonly Int32Array[], { descending, tiesFrom }: MergeOrder) {
    this.#frames = frames
    this.#halves = halves
    this.#size = frames.length
    this.rows = new Int32Array(frames.length)
    this.#low = new Uint32Array(halves.map((each) => each[0]))
    this.#high = new Int32Array(halves.map((each) => each[1]))
    this.#heap = Int32Array.from(frames.keys())
    this.#sign = descending ? -1 : 1
    this.#tiesFrom = tiesFrom
    for (let at = (this.#size >> 1) - 1; at >= 0; at--) this.#sink(this.#heap[at], at)
  }

  pop(): number {
    const first = this.#heap[0]
    this.#sink(this.#heap[--this.#size], 0)
    return first
  }

  /** Puts a popped frame back, at its next row, if it has one. */
  advance(source: number): void {
    const halves = this.#halves[source]
    const row = ++this.rows[source]
    if (2 * row === halves.length) return
    this.#low[source] = halves[2 * row]
    this.#high[source] = halves[2 * row + 1]
    const heap = this.#heap
    let at = this.#size++
    for (; at > 0 && this.#precedes(source, heap[(at - 1) >> 1]); at = (at - 1) >> 1)
      heap[at] = heap[(at - 1) >> 1]
    heap[at] = source
  }

  #sink(source: number, from: number): void {
    const heap = this.#heap
    let at = from
    for (let child = 2 * at + 1; child < this.#size; child = 2 * at + 1) {
      if (child + 1 < this.#size && this.#precedes(heap[child + 1], heap[child])) child++
      if (!this.#precedes(heap[child], source)) break
      heap[at] = heap[child]
      at = child
    }
    heap[at] = source
  }

  #precedes(a: number, b: number): boolean {
    const order = this.#high[a] - this.#high[b] || this.#low[a] - this.#low[b]
    if (order !== 0) return order * this.#sign < 0
    if (this.#tiesFrom === undefined) return a < b
    const [left, right] = [this.#frames[a].columns, this.#frames[b].columns]
    for (let slot = this.#tiesFrom; slot < left.length; slot++) {
      const mine = left[slot][this.rows[a]]
      const theirs = right[slot][this.rows[b]]
      if (typeof mine !== 'string' || typeof theirs !== 'string') return false
      if (mine !== theirs) return compareText(mine, theirs) * this.#sign < 0
    }
    return false
  }
}

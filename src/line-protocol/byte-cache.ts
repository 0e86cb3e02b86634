import { type Cursor, sameBytes } from './cursor.js'

interface Entry<Value> {
  readonly offset: number
  readonly length: number
  readonly value: Value
  /** What was asked for after this one, last time. */
  next: Entry<Value> | undefined
}

/** Roughly what the heap spends on an entry and a small value. */
const ENTRY_BYTES = 168

/**
 * Maps a range of bytes to what it was parsed into, without making a string of it. Of two ranges with one
 * hash only the later is kept, and a full cache starts again: a miss costs time and nothing else.
 */
export class ByteCache<Value> {
  readonly #entries = new Map<number, Entry<Value>>()
  readonly #budget: number
  #spent = 0
  #spellings = new Uint8Array(4096)
  #view = new DataView(this.#spellings.buffer)
  #used = 0
  #latest: Entry<Value> | undefined = undefined

  constructor(budgetBytes: number) {
    this.#budget = budgetBytes
  }

  get({ view }: Cursor, start: number, end: number): Value | undefined {
    const entry = this.#entries.get(hashOf(view, start, end))
    if (entry === undefined || entry.length !== end - start) return undefined
    return sameBytes(view, start, this.#view, entry.offset, entry.length) ? this.#use(entry) : undefined
  }

  /**
   * Collectors repeat their order. If the cursor is at the range that came next last time, followed by
   * `terminator`, this moves to the terminator and gives the value, with no search and no hash.
   */
  skipExpected(cursor: Cursor, terminator: number): Value | undefined {
    const entry = this.#latest?.next
    if (entry === undefined || cursor.byteAt(cursor.at + entry.length) !== terminator) return undefined
    if (!sameBytes(cursor.view, cursor.at, this.#view, entry.offset, entry.length)) return undefined
    cursor.at += entry.length
    return this.#use(entry)
  }

  /** `valueBytes` estimates the memory that only this value keeps alive. */
  set({ bytes, view }: Cursor, start: number, end: number, value: Value, valueBytes: number): Value {
    const length = end - start
    const cost = ENTRY_BYTES + length + valueBytes
    if (this.#spent + cost > this.#budget) this.#clear()
    if (this.#used + length > this.#spellings.length) this.#grow(this.#used + length)
    this.#spellings.set(bytes.subarray(start, end), this.#used)
    const entry: Entry<Value> = { offset: this.#used, length, value, next: undefined }
    this.#entries.set(hashOf(view, start, end), entry)
    this.#used += length
    this.#spent += cost
    return this.#use(entry)
  }

  #use(entry: Entry<Value>): Value {
    if (this.#latest !== undefined) this.#latest.next = entry
    this.#latest = entry
    return entry.value
  }

  #clear(): void {
    this.#entries.clear()
    this.#latest = undefined
    this.#spent = 0
    this.#used = 0
  }

  #grow(needed: number): void {
    const larger = new Uint8Array(Math.ceil(needed * 1.5))
    larger.set(this.#spellings)
    this.#spellings = larger
    this.#view = new DataView(larger.buffer)
  }
}

/** Thirty bits, which every engine holds as a small integer. */
function hashOf(view: DataView, start: number, end: number): number {
  let hash = end - start
  let at = start
  for (; at + 4 <= end; at += 4) hash = mix(hash, view.getInt32(at, true))
  for (; at < end; at++) hash = mix(hash, view.getUint8(at))
  return hash & 0x3fffffff
}

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x9e3779b1 | 0)
  return product ^ (product >>> 15)
}

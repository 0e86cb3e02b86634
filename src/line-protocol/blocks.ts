import type { PointBlock } from '../model/batch.js'
import type { FieldType, Values } from '../model/columns.js'
import type { SeriesKey } from '../model/series.js'
import { type LineCells, TIME_CELL } from './row.js'

/** A field key with one type, as met in one measurement of one request. */
export class Field {
  /** The last line that had this field, and the cell of the row that holds its value. */
  line = -1
  cell = 0
  /** The field that followed it last time, and so probably will again. */
  next: Field | undefined = undefined
  /** Combined by exclusive or, these tell sets of fields apart whatever their order. */
  readonly token = Math.floor(Math.random() * 2 ** 30)

  constructor(
    readonly name: string,
    readonly type: FieldType,
    /** Where the body spells the key, with its "=". */
    readonly start: number,
    readonly length: number,
  ) {}
}

/** The fields and blocks of one measurement in one request. */
export class Measurement {
  /** The field that began its last line. */
  first: Field | undefined = undefined
  readonly #fields = new Map<string, Field[]>()
  readonly #blocks = new Map<number, Block[]>()
  #latest: Block | undefined = undefined

  constructor(readonly name: string) {}

  field(name: string, type: FieldType, start: number, length: number): Field {
    const namesakes = listAt(this.#fields, name)
    for (const field of namesakes) if (field.type === type) return field
    const field = new Field(name, type, start, length)
    namesakes.push(field)
    return field
  }

  /** Telegraf shuffles the fields of every line, so their order must not make a new block. */
  blockFor(line: number, fields: readonly Field[], count: number): Block {
    if (this.#latest?.fits(line, count)) return this.#latest
    let token = 0
    for (let at = 0; at < count; at++) token ^= fields[at].token
    const candidates = listAt(this.#blocks, token)
    this.#latest = candidates.find((block) => block.fits(line, count))
    if (this.#latest === undefined) {
      this.#latest = new Block(this.name, fields.slice(0, count))
      candidates.push(this.#latest)
    }
    return this.#latest
  }
}

function listAt<Key, Item>(lists: Map<Key, Item[]>, key: Key): Item[] {
  let list = lists.get(key)
  if (list === undefined) {
    list = []
    lists.set(key, list)
  }
  return list
}

const NO_CELLS = new Int32Array(0)

/** A `PointBlock` that grows. Its times and its columns lie one after another in one buffer of 64-bit cells. */
export class Block {
  readonly #measurement: string
  readonly #fields: readonly Field[]
  #keys: SeriesKey[] = []
  #ordinals: number[] = []
  #capacity = 0
  #halves = NO_CELLS

  constructor(measurement: string, fields: readonly Field[]) {
    this.#measurement = measurement
    this.#fields = fields
  }

  get isEmpty(): boolean {
    return this.#keys.length === 0
  }

  /** Whether the line, which has `count` different fields, has just those of this block. */
  fits(line: number, count: number): boolean {
    const fields = this.#fields
    if (fields.length !== count) return false
    for (let at = 0; at < count; at++) if (fields[at].line !== line) return false
    return true
  }

  append(key: SeriesKey, ordinal: number, { halves: source }: LineCells): void {
    const size = this.#keys.length
    if (size === this.#capacity) this.#grow()
    this.#keys.push(key)
    this.#ordinals.push(ordinal)
    const fields = this.#fields
    const halves = this.#halves
    const stride = 2 * this.#capacity
    let to = 2 * size
    halves[to] = source[2 * TIME_CELL]
    halves[to + 1] = source[2 * TIME_CELL + 1]
    for (let at = 0; at < fields.length; at++) {
      const from = 2 * fields[at].cell
      to += stride
      halves[to] = source[from]
      halves[to + 1] = source[from + 1]
    }
  }

  /** Hands over the points, and starts again with none. */
  take(strings: readonly string[]): PointBlock {
    const block = {
      measurement: this.#measurement,
      fields: this.#fields.map(({ name, type }) => ({ name, type })),
      keys: this.#keys,
      ordinals: this.#ordinals,
      times: new BigInt64Array(this.#halves.buffer, 0, this.#keys.length),
      columns: this.#fields.map(({ type }, at) => this.#column(type, (at + 1) * this.#capacity, strings)),
    }
    this.#keys = []
    this.#ordinals = []
    this.#capacity = 0
    this.#halves = NO_CELLS
    return block
  }

  #grow(): void {
    const stride = 2 * this.#capacity
    // Never a power of two, at which the columns would compete for the same lines of the processor's cache.
    this.#capacity = 3 * this.#capacity + 4
    const larger = new Int32Array(2 * this.#capacity * (this.#fields.length + 1))
    for (let column = 0; column * stride < this.#halves.length; column++) {
      larger.set(this.#halves.subarray(column * stride, (column + 1) * stride), column * 2 * this.#capacity)
    }
    this.#halves = larger
  }

  #column(type: FieldType, firstCell: number, strings: readonly string[]): Values {
    const halves = this.#halves
    const size = this.#keys.length
    switch (type) {
      case 'float':
        return new Float64Array(halves.buffer, 8 * firstCell, size)
      case 'integer':
        return new BigInt64Array(halves.buffer, 8 * firstCell, size)
      case 'unsigned':
        return new BigUint64Array(halves.buffer, 8 * firstCell, size)
      case 'boolean':
        return new Uint8Array(size).map((_, row) => halves[2 * (firstCell + row)])
      case 'string':
        return this.#keys.map((_, row) => strings[halves[2 * (firstCell + row)]])
    }
  }
}

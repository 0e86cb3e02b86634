import { BoundedCache } from '../compute/collections/bounded-cache.js'
import type { FieldSpec, PointBlock } from '../model/batch.js'
import type { FieldType, Values } from '../model/columns.js'
import type { SeriesKey } from '../model/series.js'
import { type LineCells, TIME_CELL } from './row.js'

/** A field key with one type, as met in one request. */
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

/** The fields of a block. */
interface Shape {
  readonly fields: readonly Field[]
  readonly specs: readonly FieldSpec[]
}

/** These outlive a request, so that the tree knows a collector's usual fields by the identity of their list. */
const knownSpecs = new BoundedCache<string, readonly FieldSpec[]>(1000)
/** A longer list is not worth its memory, since its lines outweigh the checks that it would spare. */
const MOST_SHARED_CHARACTERS = 1000

function specsOf(fields: readonly Field[]): readonly FieldSpec[] {
  const specs = fields.map(({ name, type }) => ({ name, type }))
  const id = JSON.stringify(specs)
  return id.length > MOST_SHARED_CHARACTERS ? specs : knownSpecs.get(id, () => specs)
}

/** The fields of one request. Its measurements share them, since a thousand may all have the same few. */
export class Fields {
  readonly #byName = new Map<string, Field[]>()
  #latest: Shape = { fields: [], specs: [] }

  /** Of the first `count` fields. */
  shapeOf(fields: readonly Field[], count: number): Shape {
    const latest = this.#latest.fields
    if (latest.length !== count || latest.some((field, at) => field !== fields[at])) {
      const own = fields.slice(0, count)
      this.#latest = { fields: own, specs: specsOf(own) }
    }
    return this.#latest
  }

  get(name: string, type: FieldType, start: number, length: number): Field {
    const namesakes = listAt(this.#byName, name)
    for (const field of namesakes) if (field.type === type) return field
    const field = new Field(name, type, start, length)
    namesakes.push(field)
    return field
  }
}

const SLAB_HALVES = 16 * 1024

/** Hands out cells for blocks. Small ones share a buffer, which is slow to allocate and to collect. */
export class CellSupply {
  #slab = new ArrayBuffer(0)
  #used = 0

  take(halves: number): Int32Array<ArrayBuffer> {
    if (halves > SLAB_HALVES / 16) return new Int32Array(halves)
    if (this.#used + 4 * halves > this.#slab.byteLength) {
      // A request of one line should not pay for a large one.
      this.#slab = new ArrayBuffer(4 * Math.min(Math.max(this.#slab.byteLength, halves), SLAB_HALVES))
      this.#used = 0
    }
    const cells = new Int32Array(this.#slab, this.#used, halves)
    this.#used += 4 * halves
    return cells
  }
}

/** The blocks of one measurement in one request. */
export class Measurement {
  /** By their token. It is made with the second block, which most measurements never have. */
  #blocks: Map<number, Block[]> | undefined = undefined
  #latest: Block | undefined = undefined

  constructor(
    readonly name: string,
    private readonly supply: CellSupply,
    private readonly known: Fields,
    /** The field that began its last line, or a guess. */
    public first: Field | undefined,
  ) {}

  /** Telegraf shuffles the fields of every line, so their order must not make a new block. */
  blockFor(line: number, fields: readonly Field[], count: number): Block {
    if (this.#latest?.fits(line, count)) return this.#latest
    let token = 0
    for (let at = 0; at < count; at++) token ^= fields[at].token
    if (this.#latest) this.#blocks ??= new Map([[this.#latest.token, [this.#latest]]])
    const candidates = this.#blocks && listAt(this.#blocks, token)
    this.#latest = candidates?.find((block) => block.fits(line, count))
    if (this.#latest === undefined) {
      this.#latest = new Block(this.name, this.known.shapeOf(fields, count), token, this.supply)
      candidates?.push(this.#latest)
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
  readonly #specs: readonly FieldSpec[]
  #keys: SeriesKey[] = []
  #ordinals: number[] = []
  #capacity = 0
  #halves = NO_CELLS

  constructor(
    measurement: string,
    { fields, specs }: Shape,
    readonly token: number,
    private readonly supply: CellSupply,
  ) {
    this.#measurement = measurement
    this.#fields = fields
    this.#specs = specs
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
    if (size === 0) {
      // Pushing would make room for seventeen, and a thousand blocks may each stay at one.
      this.#keys = [key]
      this.#ordinals = [ordinal]
    } else {
      this.#keys.push(key)
      this.#ordinals.push(ordinal)
    }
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
      fields: this.#specs,
      keys: this.#keys,
      ordinals: this.#ordinals,
      times: new BigInt64Array(this.#halves.buffer, this.#halves.byteOffset, this.#keys.length),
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
    const larger = this.supply.take(2 * this.#capacity * (this.#fields.length + 1))
    for (let column = 0; column * stride < this.#halves.length; column++) {
      larger.set(this.#halves.subarray(column * stride, (column + 1) * stride), column * 2 * this.#capacity)
    }
    this.#halves = larger
  }

  #column(type: FieldType, firstCell: number, strings: readonly string[]): Values {
    const halves = this.#halves
    const size = this.#keys.length
    const offset = halves.byteOffset + 8 * firstCell
    switch (type) {
      case 'float':
        return new Float64Array(halves.buffer, offset, size)
      case 'integer':
        return new BigInt64Array(halves.buffer, offset, size)
      case 'unsigned':
        return new BigUint64Array(halves.buffer, offset, size)
      case 'boolean': {
        const flags = new Uint8Array(size)
        for (let row = 0; row < size; row++) flags[row] = halves[2 * (firstCell + row)]
        return flags
      }
      case 'string':
        return this.#keys.map((_, row) => strings[halves[2 * (firstCell + row)]])
    }
  }
}

import { FluxError } from '../errors.js'
import type { Cell, Column, ColumnType } from '../tables/column.js'

/** Reduces the rows of one column to one cell. */
export interface Accumulator {
  readonly type: ColumnType
  add(column: Column, from: number, to: number): void
  result(): Cell
}

export type TotalName = 'count' | 'sum' | 'mean'

export function isTotalName(name: string): name is TotalName {
  return name === 'count' || name === 'sum' || name === 'mean'
}

export function unsupportedType(type: ColumnType): FluxError {
  return new FluxError(`unsupported aggregate column type ${type}`)
}

/** A count, sum or mean: the aggregates that can be put together from parts. Integer sums wrap. */
export class Total implements Accumulator {
  readonly type: ColumnType
  #rows = 0
  #valid = 0
  #floats = 0
  #integers = 0n

  constructor(
    readonly name: TotalName,
    readonly inputType: ColumnType,
  ) {
    const isNumeric = inputType === 'float' || inputType === 'int' || inputType === 'uint'
    if (name !== 'count' && !isNumeric) throw unsupportedType(inputType)
    this.type = name === 'count' ? 'int' : name === 'mean' ? 'float' : inputType
  }

  get isEmpty(): boolean {
    return this.#rows === 0
  }

  add(column: Column, from: number, to: number): void {
    this.#rows += to - from
    if (this.name === 'count' || (column.values === undefined && column.constant === null)) return
    const { nulls } = column
    // A null row holds a zero, so only the count needs to know.
    const values = column.values ?? column.expand(to - from)
    const [start, end] = column.values === undefined ? [0, to - from] : [from, to]
    this.#valid += end - start
    if (nulls !== undefined) for (let row = start; row < end; row++) this.#valid -= nulls[row]
    if (values instanceof Float64Array) {
      let sum = 0
      for (let row = start; row < end; row++) sum += values[row]
      this.#floats += sum
    } else {
      let sum = 0n
      for (let row = start; row < end; row++) sum = BigInt.asIntN(64, sum + (values[row] as bigint))
      this.#integers += sum
    }
  }

  /** Adds values that were summed elsewhere. */
  addSum(count: number, sum: number | bigint = 0): void {
    this.#rows += count
    this.#valid += count
    if (typeof sum === 'number') this.#floats += sum
    else this.#integers += sum
  }

  result(): Cell {
    if (this.name === 'count') return BigInt(this.#rows)
    if (this.#valid === 0) return null
    const wrap = this.inputType === 'int' ? BigInt.asIntN : BigInt.asUintN
    const sum = this.inputType === 'float' ? this.#floats : wrap(64, this.#integers)
    return this.name === 'sum' ? sum : Number(sum) / this.#valid
  }
}

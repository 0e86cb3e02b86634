import {
  allocateValues,
  type FieldType,
  type FieldValue,
  setValue,
  sliceValues,
  takeValues,
  typeOfValues,
  type Values,
  valueAt,
} from '../../model/columns.js'
import { compareText } from '../../model/series.js'

/** In the order in which group keys sort by type. */
export const COLUMN_TYPES = ['bool', 'int', 'uint', 'float', 'string', 'time'] as const

export type ColumnType = (typeof COLUMN_TYPES)[number]

/** One value of a column. Times and unsigned integers are bare, since the column knows its type. */
export type Cell = FieldValue | null

export const FIELD_TYPE_OF: Readonly<Record<ColumnType, FieldType>> = {
  bool: 'boolean',
  int: 'integer',
  uint: 'unsigned',
  float: 'float',
  string: 'string',
  time: 'integer',
}

export const COLUMN_TYPE_OF: Readonly<Record<FieldType, ColumnType>> = {
  boolean: 'bool',
  integer: 'int',
  unsigned: 'uint',
  float: 'float',
  string: 'string',
}

/** Either one cell a row, or one cell for all rows. Immutable, so tables share columns freely. */
export class Column {
  private constructor(
    readonly label: string,
    readonly type: ColumnType,
    /** Absent from a constant column. A null row holds the type's zero. */
    readonly values: Values | undefined,
    /** 1 marks a null row. */
    readonly nulls: Uint8Array | undefined,
    readonly constant: Cell,
  ) {}

  static constant(label: string, type: ColumnType, cell: Cell): Column {
    return new Column(label, type, undefined, undefined, cell)
  }

  static of(label: string, values: Values, nulls?: Uint8Array): Column {
    return new Column(label, COLUMN_TYPE_OF[typeOfValues(values)], values, nulls, null)
  }

  static ofTimes(label: string, times: BigInt64Array): Column {
    return new Column(label, 'time', times, undefined, null)
  }

  static ofCells(label: string, type: ColumnType, cells: readonly Cell[]): Column {
    return Column.generate(label, type, cells.length, (row) => cells[row])
  }

  private static generate(
    label: string,
    type: ColumnType,
    length: number,
    cellAt: (row: number) => Cell,
  ): Column {
    if (length === 1) return Column.constant(label, type, cellAt(0))
    const values = allocateValues(FIELD_TYPE_OF[type], length)
    let nulls: Uint8Array | undefined
    for (let row = 0; row < length; row++) {
      const cell = cellAt(row)
      if (cell !== null) setValue(values, row, cell)
      else {
        nulls ??= new Uint8Array(length)
        nulls[row] = 1
      }
    }
    return new Column(label, type, values, nulls, null)
  }

  /** Joins columns of one type, given the length of each. */
  static concat(parts: readonly Column[], lengths: readonly number[]): Column {
    const [first] = parts
    if (parts.every((part) => part.values === undefined && Object.is(part.constant, first.constant)))
      return first
    const values = allocateValues(
      FIELD_TYPE_OF[first.type],
      lengths.reduce((sum, length) => sum + length),
    )
    let nulls: Uint8Array | undefined
    let offset = 0
    for (const [at, part] of parts.entries()) {
      part.#copyTo(values, offset, lengths[at])
      if (part.mayHoldNull) {
        nulls ??= new Uint8Array(values.length)
        if (part.nulls) nulls.set(part.nulls, offset)
        else nulls.fill(1, offset, offset + lengths[at])
      }
      offset += lengths[at]
    }
    return new Column(first.label, first.type, values, nulls, null)
  }

  get isNumeric(): boolean {
    return this.type === 'float' || this.type === 'int' || this.type === 'uint'
  }

  get mayHoldNull(): boolean {
    return this.values === undefined ? this.constant === null : this.nulls !== undefined
  }

  at(row: number): Cell {
    if (this.values === undefined) return this.constant
    return this.nulls !== undefined && this.nulls[row] === 1 ? null : valueAt(this.values, row)
  }

  isNull(row: number): boolean {
    return this.values === undefined
      ? this.constant === null
      : this.nulls !== undefined && this.nulls[row] === 1
  }

  /** The values, a constant being repeated. */
  expand(length: number): Values {
    if (this.values !== undefined) return this.values
    const values = allocateValues(FIELD_TYPE_OF[this.type], length)
    this.#copyTo(values, 0, length)
    return values
  }

  cells(length: number): Cell[] {
    return Array.from({ length }, (_, row) => this.at(row))
  }

  renamed(label: string): Column {
    return label === this.label ? this : new Column(label, this.type, this.values, this.nulls, this.constant)
  }

  /** With the type's zero for each null. */
  withoutNulls(): Column {
    if (this.values === undefined) return Column.constant(this.label, this.type, valueAt(this.expand(1), 0))
    return new Column(this.label, this.type, this.values, undefined, this.constant)
  }

  /** One row's cell, as a constant column. */
  constantAt(row: number): Column {
    return this.values === undefined ? this : Column.constant(this.label, this.type, this.at(row))
  }

  slice(start: number, end: number): Column {
    if (this.values === undefined) return this
    const values = sliceValues(this.values, start, end)
    return new Column(this.label, this.type, values, this.nulls?.subarray(start, end), null)
  }

  take(rows: ArrayLike<number>): Column {
    if (this.values === undefined) return this
    const nulls = this.nulls && takeValues(this.nulls, rows)
    return new Column(this.label, this.type, takeValues(this.values, rows), nulls, null)
  }

  /** Like `take`, where -1 gives a null. */
  takeOrNull(rows: ArrayLike<number>): Column {
    return Column.generate(this.label, this.type, rows.length, (at) =>
      rows[at] < 0 ? null : this.at(rows[at]),
    )
  }

  /** The target starts out as zeros. */
  #copyTo(target: Values, offset: number, length: number): void {
    const { values, constant } = this
    if (Array.isArray(values)) for (let row = 0; row < length; row++) target[offset + row] = values[row]
    else if (values !== undefined) (target as Float64Array).set(values as Float64Array, offset)
    else if (constant !== null) (target as FieldValue[]).fill(constant, offset, offset + length)
  }
}

/** Orders cells of one type, nulls first. */
export function compareCells(a: Cell, b: Cell): number {
  if (a === b) return 0
  if (a === null || b === null) return a === null ? -1 : 1
  if (typeof a === 'string') return compareText(a, b as string)
  return a < b ? -1 : 1
}

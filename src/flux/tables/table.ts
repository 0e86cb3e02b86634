import { FluxError } from '../errors.js'
import { Column, type ColumnType } from './column.js'
import { type GroupKey, withColumns } from './group-key.js'

/** A table, or a piece of one: a long table streams as pieces that share their key. */
export class Table {
  constructor(
    readonly key: GroupKey,
    readonly columns: readonly Column[],
    readonly length: number,
    /** Shared by the pieces of one series or earlier table, which `sort` treats as one run. */
    readonly origin: object = key,
  ) {}

  /** A table of nothing but its key and the given columns. */
  static keyed(key: GroupKey, columns: readonly Column[], length: number): Table {
    for (const { label } of columns) if (key.has(label)) throw duplicateColumn(label)
    return new Table(key, [...key.columns, ...columns], length)
  }

  static empty(key: GroupKey, schema: readonly Column[]): Table {
    return new Table(key, schema, 0).take([])
  }

  /** Joins one or more pieces that have the same columns in the same order. */
  static concat(pieces: readonly Table[]): Table {
    const filled = pieces.length === 1 ? pieces : pieces.filter(({ length }) => length > 0)
    if (filled.length <= 1) return filled[0] ?? pieces[0]
    const lengths = filled.map(({ length }) => length)
    const columns = filled[0].columns.map((_, at) =>
      Column.concat(
        filled.map((piece) => piece.columns[at]),
        lengths,
      ),
    )
    return new Table(pieces[0].key, columns, rowCountOf(filled))
  }

  find(label: string): Column | undefined {
    for (const column of this.columns) if (column.label === label) return column
    return undefined
  }

  get(label: string, type?: ColumnType): Column {
    const column = this.find(label)
    if (column === undefined) throw new FluxError(`column "${label}" does not exist`)
    if (type !== undefined && column.type !== type) {
      throw new FluxError(`column "${label}" must be of type ${type}, but is of type ${column.type}`)
    }
    return column
  }

  numeric(label: string): Column {
    const column = this.get(label)
    if (column.isNumeric) return column
    throw new FluxError(`column "${label}" must be numeric, but is of type ${column.type}`)
  }

  /** A null time reads as 0. */
  times(label: string): BigInt64Array {
    return this.get(label, 'time').expand(this.length) as BigInt64Array
  }

  /** The same rows under other columns, and perhaps another key. */
  reshaped(columns: readonly Column[], key: GroupKey = this.key): Table {
    return new Table(key, columns, this.length, this.origin)
  }

  /** With columns replaced, or added at the end. */
  with(...columns: readonly Column[]): Table {
    return this.reshaped(withColumns(this.columns, columns))
  }

  /** With columns added whose labels must be new. */
  plus(...columns: readonly Column[]): Table {
    for (const { label } of columns) if (this.find(label)) throw duplicateColumn(label)
    return this.with(...columns)
  }

  /** The ends may lie outside the table. */
  slice(start: number, end: number = this.length): Table {
    const from = Math.min(Math.max(start, 0), this.length)
    const to = Math.min(Math.max(end, from), this.length)
    if (to - from === this.length) return this
    const columns = this.columns.map((column) => column.slice(from, to))
    return new Table(this.key, columns, to - from, this.origin)
  }

  take(rows: ArrayLike<number>): Table {
    const columns = this.columns.map((column) => column.take(rows))
    return new Table(this.key, columns, rows.length, this.origin)
  }

  /** One row as constants, which takes less memory than arrays and keeps no long array alive. */
  row(row: number): Table {
    const columns = this.columns.map((column) => column.constantAt(row))
    return new Table(this.key, columns, 1, this.origin)
  }

  where(test: (row: number) => boolean): Table {
    const rows: number[] = []
    for (let row = 0; row < this.length; row++) if (test(row)) rows.push(row)
    return rows.length === this.length ? this : this.take(rows)
  }

  /** With the columns of the schema in its order, those that it lacks being null. */
  conformed(schema: readonly Column[], key: GroupKey = this.key): Table {
    if (haveSameLayout(this.columns, schema))
      return key === this.key ? this : this.reshaped(this.columns, key)
    const columns = schema.map(({ label, type }) => this.find(label) ?? Column.constant(label, type, null))
    return this.reshaped(columns, key)
  }
}

export function rowCountOf(pieces: readonly Table[]): number {
  return pieces.reduce((sum, { length }) => sum + length, 0)
}

export function haveSameLayout(a: readonly Column[], b: readonly Column[]): boolean {
  return (
    a.length === b.length && a.every(({ label, type }, at) => label === b[at].label && type === b[at].type)
  )
}

/** The columns of both, of which only the labels and types count. */
export function mergeSchemas(schema: readonly Column[], columns: readonly Column[]): readonly Column[] {
  if (haveSameLayout(schema, columns)) return schema
  const merged = schema.slice()
  for (const { label, type } of columns) {
    const known = schema.find((column) => column.label === label)
    if (known === undefined) merged.push(Column.constant(label, type, null))
    else if (known.type !== type) throw schemaCollision(label, type, known.type)
  }
  return merged
}

/** Makes pieces from several tables into those of one. */
export function unifyPieces(pieces: readonly Table[]): readonly Table[] {
  if (pieces.length === 1) return pieces
  const schema = pieces.reduce((merged, { columns }) => mergeSchemas(merged, columns), pieces[0].columns)
  return pieces.map((piece) => piece.conformed(schema, pieces[0].key))
}

export function schemaCollision(label: string, type: ColumnType, other: ColumnType): FluxError {
  return new FluxError(`schema collision detected: column "${label}" is both of type ${type} and ${other}`)
}

export function duplicateColumn(label: string): FluxError {
  return new FluxError(`the table already has a column named "${label}"`)
}

import { FluxError } from '../errors.js'
import type { Expression } from '../syntax/ast.js'
import { childrenOf } from '../syntax/walk.js'
import { Closure, type FluxFunction, type PropertyTypes } from '../values/function.js'
import { FluxRecord, Shape } from '../values/record.js'
import { Time, Uint } from '../values/scalars.js'
import { type TypeName, typeOf, type Value } from '../values/value.js'
import { type Cell, COLUMN_TYPES, Column, type ColumnType } from './column.js'
import { haveSameLayout } from './table.js'

export function valueOfCell(cell: Cell, type: ColumnType): Value {
  if (typeof cell !== 'bigint' || type === 'int') return cell
  return type === 'time' ? new Time(cell) : new Uint(cell)
}

/** The value is null or of a column's type. */
function cellOfValue(value: Value): Cell {
  if (typeof value !== 'object' || value === null) return value
  return value instanceof Time ? value.nanoseconds : (value as Uint).value
}

function columnTypeOf(label: string, type: TypeName): ColumnType {
  if ((COLUMN_TYPES as readonly string[]).includes(type)) return type as ColumnType
  throw new FluxError(`property "${label}" is of type ${type}, which a table cannot hold`)
}

export function constantOf(label: string, value: Value): Column {
  return Column.constant(label, columnTypeOf(label, typeOf(value)), cellOfValue(value))
}

/** Shows one row of some columns as a record, without copying it. */
export class RowCursor extends FluxRecord {
  shape = new Shape([])
  row = 0
  /** Whether a column that is not constant has been read. If not, a function's result holds for all rows. */
  hasVaried = false
  #columns: readonly Column[] = []

  moveTo(columns: readonly Column[], row = 0): this {
    if (!haveSameLayout(columns, this.#columns)) {
      this.shape = new Shape(
        columns.map(({ label }) => label),
        columns.map(({ type }) => type),
      )
    }
    this.#columns = columns
    this.row = row
    this.hasVaried = false
    return this
  }

  at(slot: number): Value {
    const column = this.#columns[slot]
    if (column.values !== undefined) this.hasVaried = true
    return valueOfCell(column.at(this.row), column.type)
  }
}

/** Makes columns of records that have the same properties. */
export class RecordCollector {
  #shape: Shape | undefined
  #cells: Cell[][] = []
  #types: TypeName[] = []

  add(record: Value): void {
    if (!(record instanceof FluxRecord)) throw new FluxError(`a row must be a record, not ${typeOf(record)}`)
    if (this.#shape === undefined) {
      this.#shape = record.shape
      this.#cells = record.shape.names.map(() => [])
      this.#types = record.shape.names.map(() => 'null')
    }
    const { names } = this.#shape
    for (let slot = 0; slot < names.length; slot++) {
      const value = record.shape === this.#shape ? record.at(slot) : (record.get(names[slot]) ?? null)
      if (value !== null && typeOf(value) !== this.#types[slot]) this.#learnType(names[slot], slot, value)
      this.#cells[slot].push(cellOfValue(value))
    }
  }

  /** A property that was always null needs a type from elsewhere, and is left out if it gets none. */
  columns(inferred?: PropertyTypes): Column[] {
    return (this.#shape?.names ?? []).flatMap((label, slot) => {
      const type =
        this.#types[slot] === 'null'
          ? (inferred?.get(label) ?? this.#shape?.types?.[slot])
          : this.#types[slot]
      return type === undefined ? [] : Column.ofCells(label, columnTypeOf(label, type), this.#cells[slot])
    })
  }

  #learnType(label: string, slot: number, value: Value): void {
    const known = this.#types[slot]
    if (known !== 'null')
      throw new FluxError(`column "${label}" is both of type ${known} and ${typeOf(value)}`)
    this.#types[slot] = columnTypeOf(label, typeOf(value))
  }
}

/** The types of what a function returns, when its parameters are rows of the given columns. */
export function resultTypesOf(
  fn: FluxFunction,
  rows: Readonly<Record<string, readonly Column[]>>,
): PropertyTypes {
  if (!(fn instanceof Closure)) return new Map()
  const typesOf = (columns: readonly Column[]): PropertyTypes =>
    new Map(columns.map(({ label, type }) => [label, type]))
  return fn.resultTypes(new Map(Object.entries(rows).map(([name, columns]) => [name, typesOf(columns)])))
}

/** Like `resultTypesOf` for `r`, asking again only when the columns change. It throws where they do not suit. */
export function rowTypeChecker(fn: FluxFunction): (columns: readonly Column[]) => PropertyTypes {
  let last: { columns: readonly Column[]; types: PropertyTypes } | undefined
  return (columns) => {
    if (!last || !haveSameLayout(columns, last.columns))
      last = { columns, types: resultTypesOf(fn, { r: columns }) }
    return last.types
  }
}

/** The name in `parameter.name`, if that is what the expression is. */
export function propertyOf(expression: Expression, parameter: string): string | undefined {
  if (expression.kind !== 'member' || expression.object.kind !== 'identifier') return undefined
  return expression.object.name === parameter ? expression.name : undefined
}

/** The properties of a parameter that a function's text mentions. */
export function propertiesRead(fn: FluxFunction, parameter: string): string[] {
  const within = (node: Expression): string[] =>
    [propertyOf(node, parameter) ?? childrenOf(node).flatMap(within)].flat()
  return fn instanceof Closure ? within(fn.node) : []
}

/** Null counts as false. */
export function isTrue(value: Value): boolean {
  if (typeof value === 'boolean' || value === null) return value === true
  throw new FluxError(`the function must return a boolean, not ${typeOf(value)}`)
}

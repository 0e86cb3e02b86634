import type { FieldEntry, FieldSpec } from '../../model/batch.js'
import type { FieldType, FieldValue } from '../../model/columns.js'
import type { Cell } from './connection.js'

/** One column of the SELECT that reads a measurement, and the field that its values become. */
export interface SourceColumn extends FieldSpec {
  readonly sourceName: string
  /** The column of floats that shows the same numbers, rounded. */
  readonly roundedIn?: number
}

/** The first type that a field has keeps its name, as it is the one that InfluxQL shows. */
const PRECEDENCE: readonly FieldType[] = ['float', 'integer', 'unsigned', 'string', 'boolean']
const NUMBERS = PRECEDENCE.slice(0, 3)

/**
 * A field may have another type in each shard, and is read as each of them. If it is split, numbers of several types
 * become floats, apart from those that a float would round, and the rest get their type as a suffix.
 */
export function columnsOf(
  fields: ReadonlyMap<string, ReadonlySet<FieldType>>,
  splitsTypes: boolean,
): SourceColumn[] {
  const columns: SourceColumn[] = []
  const taken = new Set(fields.keys())
  for (const [sourceName, found] of fields) {
    const isMixed = NUMBERS.filter((type) => found.has(type)).length > 1
    const [first, ...others] = PRECEDENCE.filter((type) => found.has(type) || (isMixed && type === 'float'))
    const firstAt = columns.push({ sourceName, name: sourceName, type: first }) - 1
    for (const type of others) {
      const name = splitsTypes ? takeFreeName(`${sourceName}_${type}`, taken) : sourceName
      columns.push({ sourceName, name, type, roundedIn: NUMBERS.includes(type) ? firstAt : undefined })
    }
  }
  return columns
}

function takeFreeName(wanted: string, taken: Set<string>): string {
  let name = wanted
  while (taken.has(name)) name += '_'
  taken.add(name)
  return name
}

/**
 * The values in one row of the answer, which begins with the time. A number that shows in several columns is taken as
 * the type that `numberTypes` gives its field, or else as a float, unless that would change it.
 */
export function entriesOf(
  columns: readonly SourceColumn[],
  row: readonly Cell[],
  numberTypes?: ReadonlyMap<string, FieldType>,
): FieldEntry[] {
  const entries: FieldEntry[] = []
  for (let at = 0; at < columns.length; at++) {
    const cell = row[at + 1]
    if (cell === null) continue
    const { name, type, roundedIn } = columns[at]
    const entry = { name, type, value: typed(cell, type) }
    if (roundedIn === undefined) entries.push(entry)
    else if (
      isRounding(entries[entries.length - 1].value, entry.value as bigint) ||
      (numberTypes?.get(name) === type && Number(cell) === Number(row[roundedIn + 1]))
    )
      entries[entries.length - 1] = entry
  }
  return entries
}

function typed(cell: NonNullable<Cell>, type: FieldType): FieldValue {
  if (type === 'float') return Number(cell)
  return type === 'integer' || type === 'unsigned' ? BigInt(cell) : cell
}

function isRounding(float: FieldValue, exact: bigint): boolean {
  return Number(exact) === float && BigInt(float) !== exact
}

import type { Answer, Column, Row, Table } from '../queries/query.js'

export function isTime({ dataType }: Column): boolean {
  return dataType.startsWith('dateTime')
}

export function isNumeric({ dataType }: Column): boolean {
  return dataType === 'double' || dataType === 'long' || dataType === 'unsignedLong'
}

/** Whether a column holds the bounds of the queried range, which say nothing about a series. */
export function isBound({ label }: Column): boolean {
  return label === '_start' || label === '_stop'
}

export function isEmpty(answer: Answer): boolean {
  return answer.tables.every((table) => table.rows.length === 0)
}

/** A row's value, also in a column named `constructor` that only another table has. */
export function cellOf(row: Row, label: string): unknown {
  return Object.hasOwn(row, label) ? row[label] : undefined
}

function isFlux({ columns }: Table): boolean {
  return columns[0]?.label === 'result' && columns[1]?.label === 'table'
}

/** The name that Flux yielded a table under. */
export function resultOf(table: Table): string | undefined {
  return isFlux(table) ? (table.rows[0]?.result as string | undefined) : undefined
}

/** A table's columns, without the two that Flux puts before them. */
export function dataColumns(table: Table): readonly Column[] {
  return isFlux(table) ? table.columns.slice(2) : table.columns
}

/** One column of each label, in the order in which they first appear. */
export function distinct(columns: Column[]): Column[] {
  const byLabel = new Map<string, Column>()
  for (const column of columns) if (!byLabel.has(column.label)) byLabel.set(column.label, column)
  return [...byLabel.values()]
}

/** Finds the column that a cell names. InfluxDB adds the type to a name that has several, as in `_value (number)`. */
export function columnNamed(table: Table, name: string | undefined): Column | undefined {
  const bare = name?.replace(/ \((number|string|boolean|time)\)$/, '')
  return (
    table.columns.find(({ label }) => label === name) ?? table.columns.find(({ label }) => label === bare)
  )
}

/** The column that says when a row happened. An aggregate without one is placed at the end of its range. */
export function timeColumn(table: Table): Column | undefined {
  const times = table.columns.filter(isTime)
  const named = (name: string): Column | undefined => times.find(({ label }) => label === name)
  return named('_time') ?? named('time') ?? times.find((time) => !isBound(time)) ?? named('_stop') ?? times[0]
}

/** The columns that hold a table's values: the named one, or `_value`, or else all that are neither key nor time. */
export function valueColumns(table: Table, name?: string): Column[] {
  const chosen = [columnNamed(table, name), columnNamed(table, '_value')].find(
    (each) => each && !isTime(each),
  )
  return chosen ? [chosen] : dataColumns(table).filter((column) => !column.group && !isTime(column))
}

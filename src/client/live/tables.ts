// The client's copy of an answer. Each is made from the last one and a message's edits, and never changed.
import { createFluxTableColumn } from '@influxdata/influxdb-client'
import { type Cells, isShifting, type LiveColumn, type TableEdit } from '../../model/live.js'

export interface Table {
  readonly columns: readonly LiveColumn[]
  readonly constants: Readonly<Record<number, unknown>>
  readonly rows: readonly Cells[]
}

export function edited(before: readonly Table[], edits: readonly TableEdit[]): Table[] {
  return edits.map(({ from, columns, constants, rows }) => {
    const old = from === undefined ? undefined : before[from]
    const all: Cells[] = []
    for (const part of rows) {
      if ('count' in part)
        for (const row of old?.rows.slice(part.at, part.at + part.count) ?? []) all.push(row)
      else all.push(part)
    }
    return {
      columns: columns ?? old?.columns ?? [],
      constants: { ...old?.constants, ...constants },
      rows: all,
    }
  })
}

/** Flux's cells go through upstream's serializers, which an application may have replaced. */
export function objectsOf<Row>({ columns, constants, rows }: Table): Row[] {
  if (rows.length === 0) return []
  const readers = columns.map(({ dataType }) => {
    const column = createFluxTableColumn({ dataType })
    return (cell: unknown): unknown => (dataType === undefined ? cell : column.get([cell as string]))
  })
  const shared = Object.fromEntries(
    columns.map(({ label }, at) => [label, at in constants ? readers[at](constants[at]) : null]),
  )
  const varying = [...columns.keys()].filter((at) => !(at in constants))
  return rows.map((cells) => {
    const row = { ...shared }
    for (const [slot, at] of varying.entries()) row[columns[at].label] = readers[at](cells[slot])
    return row as Row
  })
}

/** The tables with only those rows that the others lack. Of several equal rows, each counts. */
export function without(tables: readonly Table[], others: readonly Table[]): Table[] {
  // Most rows were kept, and so are the same objects in both answers. Only the rest are compared by their cells.
  const itself: Keying = () => (row) => row
  const [ours, theirs] = withoutSharedRuns(tables, others)
  return subtract(subtract(ours, theirs, itself), subtract(theirs, ours, itself), byCells)
}

/** A table mostly keeps its place and one long run of its rows, which is found without a map. */
function withoutSharedRuns(tables: readonly Table[], others: readonly Table[]): [Table[], Table[]] {
  const [ours, theirs] = [[...tables], [...others]]
  for (const [at, table] of tables.slice(0, others.length).entries()) {
    const [rows, otherRows] = [table.rows, others[at].rows]
    const otherStart = Math.max(0, otherRows.indexOf(rows[0]))
    const start = Math.max(0, rows.indexOf(otherRows[otherStart]))
    let count = 0
    while (start + count < rows.length && rows[start + count] === otherRows[otherStart + count]) count++
    ours[at] = { ...table, rows: rows.toSpliced(start, count) }
    theirs[at] = { ...others[at], rows: otherRows.toSpliced(otherStart, count) }
  }
  return [ours, theirs]
}

type Keying = (table: Table) => (row: Cells) => unknown

function subtract(tables: readonly Table[], others: readonly Table[], keying: Keying): Table[] {
  const counts = new Map<unknown, number>()
  function add(key: unknown, amount: number): number {
    const count = (counts.get(key) ?? 0) + amount
    counts.set(key, count)
    return count
  }
  for (const table of others) for (const key of table.rows.map(keying(table))) add(key, 1)
  return tables.map((table) => {
    const keyOf = keying(table)
    return { ...table, rows: table.rows.filter((row) => add(keyOf(row), -1) < 0) }
  })
}

function byCells({ columns, constants }: Table): (row: Cells) => string {
  const series = textOf(
    columns.flatMap((column, at) => [column.label, isShifting(column, at) ? null : constants[at]]),
  )
  return (row) => series + textOf(row)
}

function textOf(cells: Cells): string {
  return JSON.stringify(cells, (_, value) => (typeof value === 'bigint' ? [String(value)] : value))
}

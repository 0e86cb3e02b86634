import { type Cell, type Column, compareCells } from './column.js'
import { Table } from './table.js'
import { atOnce, ROWS_BETWEEN_PAUSES, type Work } from './work.js'

export interface RowOrder {
  readonly columns: readonly string[]
  readonly descending: boolean
}

type RowComparison = (a: number, b: number) => number

/** Nulls come first in either direction. */
function rowComparison(columns: readonly Column[], descending: boolean): RowComparison {
  const sign = descending ? -1 : 1
  const comparisons = columns.flatMap(({ values, nulls }): RowComparison[] => {
    if (values === undefined) return []
    const byValue: RowComparison = Array.isArray(values)
      ? (a, b) => sign * compareCells(values[a], values[b])
      : (a, b) => (values[a] < values[b] ? -sign : values[a] > values[b] ? sign : 0)
    return [nulls === undefined ? byValue : (a, b) => nulls[b] - nulls[a] || byValue(a, b)]
  })
  if (comparisons.length === 1) return comparisons[0]
  return (a, b) => {
    for (const compare of comparisons) {
      const order = compare(a, b)
      if (order !== 0) return order
    }
    return 0
  }
}

function comparisonOf(table: Table, { columns, descending }: RowOrder): RowComparison {
  const present = columns.flatMap((label) => table.find(label) ?? [])
  return rowComparison(present, descending)
}

function rowsBetween(start: number, end: number): number[] {
  const rows = new Array<number>(end - start)
  for (let row = start; row < end; row++) rows[row - start] = row
  return rows
}

/** A merge sort, whose short ranges are left to the engine. */
function* sortBetween(start: number, end: number, compare: RowComparison): Work<number[]> {
  if (end - start <= ROWS_BETWEEN_PAUSES) return rowsBetween(start, end).sort(compare)
  const middle = (start + end) >>> 1
  const earlier = yield* sortBetween(start, middle, compare)
  yield
  const later = yield* sortBetween(middle, end, compare)
  const rows = new Array<number>(end - start)
  for (let at = 0, a = 0, b = 0; at < rows.length; at++) {
    if (at % ROWS_BETWEEN_PAUSES === 0) yield
    const takesEarlier = b === later.length || (a < earlier.length && compare(earlier[a], later[b]) <= 0)
    rows[at] = takesEarlier ? earlier[a++] : later[b++]
  }
  return rows
}

/** The rows in a stable order, or undefined if they are in order already. */
export function* sortRows(table: Table, order: RowOrder): Work<number[] | undefined> {
  const compare = comparisonOf(table, order)
  return isInOrder(table.length, compare) ? undefined : yield* sortBetween(0, table.length, compare)
}

function isInOrder(length: number, compare: RowComparison): boolean {
  for (let row = 1; row < length; row++) if (compare(row - 1, row) > 0) return false
  return true
}

/** The first rows in a stable order. */
export function sortTable(table: Table, order: RowOrder, limit = table.length): Table {
  const rows = atOnce(sortRows(table, order))
  if (rows === undefined) return table.slice(0, limit)
  return table.take(rows.length > limit ? rows.slice(0, limit) : rows)
}

function* takeRows(table: Table, rows: ArrayLike<number>): Work<Table> {
  const columns: Column[] = []
  for (const column of table.columns) {
    if (rows.length > ROWS_BETWEEN_PAUSES) yield
    columns.push(column.take(rows))
  }
  return new Table(table.key, columns, rows.length, table.origin)
}

/** Sorts the pieces of a table, of which at least one has rows. */
export function* sortPieces(pieces: readonly Table[], order: RowOrder): Work<Table> {
  const runs: Table[] = []
  for (const run of runsOf(pieces)) {
    if (runs.length > 0) yield
    const rows = yield* sortRows(run, order)
    runs.push(rows === undefined ? run : yield* takeRows(run, rows))
  }
  return yield* mergeRuns(runs, order)
}

/** Joins neighbouring pieces that have one origin. */
export function runsOf(pieces: readonly Table[]): Table[] {
  const runs: Table[][] = []
  for (const piece of pieces) {
    if (piece.length === 0) continue
    if (runs.at(-1)?.[0].origin === piece.origin) runs[runs.length - 1].push(piece)
    else runs.push([piece])
  }
  return runs.map(Table.concat)
}

/**
 * The first rows of sorted runs, of which there is at least one. InfluxDB merges runs through a binary heap,
 * which decides the order of equal rows from different series, so this does too.
 */
export function* mergeRuns(
  runs: readonly Table[],
  order: RowOrder,
  limit = Number.POSITIVE_INFINITY,
): Work<Table> {
  if (runs.length === 1) return runs[0].slice(0, limit)
  const all = Table.concat(runs)
  const compare = comparisonOf(all, order)
  let offset = 0
  const heap = runs.map(({ length }) => {
    offset += length
    return { row: offset - length, end: offset }
  })
  const sink = (from: number): void => {
    for (let at = from, child = 2 * at + 1; child < heap.length; at = child, child = 2 * at + 1) {
      if (child + 1 < heap.length && compare(heap[child + 1].row, heap[child].row) < 0) child++
      if (compare(heap[child].row, heap[at].row) >= 0) return
      const parent = heap[at]
      heap[at] = heap[child]
      heap[child] = parent
    }
  }
  for (let at = (heap.length >> 1) - 1; at >= 0; at--) sink(at)
  const rows = new Uint32Array(Math.min(limit, all.length))
  for (let at = 0; at < rows.length; at++) {
    if ((at + 1) % ROWS_BETWEEN_PAUSES === 0) yield
    rows[at] = heap[0].row++
    if (heap[0].row === heap[0].end) {
      heap[0] = heap[heap.length - 1]
      heap.pop()
    }
    sink(0)
  }
  return yield* takeRows(all, rows)
}

/** Gives rows the same identity, fit for a Map, where they are equal in the columns. */
export function rowIdentity(columns: readonly Column[]): (row: number) => Cell {
  if (columns.length === 1) return (row) => columns[0].at(row)
  return (row) => {
    let id = ''
    for (const column of columns) {
      const cell = column.at(row)
      id += typeof cell === 'string' ? `${cell.length}"${cell}` : `${cell},`
    }
    return id
  }
}

/** The rows of each distinct combination of cells, in order of first appearance. */
export function partitionRows(columns: readonly Column[], length: number): Map<Cell, number[]> {
  const identityOf = rowIdentity(columns)
  const parts = new Map<Cell, number[]>()
  for (let row = 0; row < length; row++) {
    const id = identityOf(row)
    const rows = parts.get(id)
    if (rows === undefined) parts.set(id, [row])
    else rows.push(row)
  }
  return parts
}

// Runs Flux for a live query. The cells are those of annotated CSV, so that a client reads them as it would any answer.
import { Pacer } from '../../compute/scheduling/pacer.js'
import { DATATYPES, textOf, withCsvLineEnds } from '../../flux/csv/encoder.js'
import { fluxPieces } from '../../flux/query.js'
import type { Column } from '../../flux/tables/column.js'
import { Table } from '../../flux/tables/table.js'
import { type AskedQuery, isRangeBound } from '../../model/live.js'
import { fluxEnvironmentOf } from '../flux-environment.js'
import type { Work } from '../http.js'
import type { AnswerTable } from './answer.js'

const LEADING_COLUMNS = [
  { label: 'result', dataType: 'string', group: false },
  { label: 'table', dataType: 'long', group: false },
]
/** No row takes less once it is text, so this much can be counted before it is. */
const LEAST_ROW_BYTES = 4

export async function answerFlux(
  { flux = '', extern }: AskedQuery,
  work: Work,
  count: (bytes: number) => void,
): Promise<AnswerTable[]> {
  const pacer = new Pacer(work.signal)
  const found: { result: string; number: number; pieces: Table[] }[] = []
  for await (const [result, piece] of fluxPieces({ query: flux, extern }, fluxEnvironmentOf(work))) {
    const last = found.at(-1)
    count(piece.length * LEAST_ROW_BYTES)
    if (last?.result === result && last.pieces[0].key === piece.key) last.pieces.push(piece)
    else found.push({ result, number: last?.result === result ? last.number + 1 : 0, pieces: [piece] })
  }

  const tables: AnswerTable[] = []
  for (const { result, number, pieces } of found) {
    const table = Table.concat(pieces)
    if (table.length === 0) continue
    const constants = new Map([result, String(number)].map((text, at) => [at, JSON.stringify(text)]))
    const varying: Column[] = []
    for (const [at, column] of table.columns.entries()) {
      if (isConstant(column, table)) constants.set(LEADING_COLUMNS.length + at, cellOf(column, 0))
      else varying.push(column)
    }
    const rows: string[] = []
    for (let row = 0; row < table.length; row++) {
      rows.push(`[${varying.map((column) => cellOf(column, row))}]`)
      count(rows[row].length - LEAST_ROW_BYTES)
      if (pacer.due(varying.length + 1)) await pacer.pause()
    }
    const columns = table.columns.map(({ label, type }) => ({
      label,
      dataType: DATATYPES[type],
      group: table.key.has(label),
    }))
    tables.push({ columns: [...LEADING_COLUMNS, ...columns], constants, rows })
  }
  return tables
}

/** Regrouping leaves the range's bounds outside the key. In the rows, they would make every row differ from the last run's. */
function isConstant(column: Column, { key, length }: Table): boolean {
  if (key.has(column.label)) return true
  if (!isRangeBound(column.label)) return false
  for (let row = 1; row < length; row++) if (column.at(row) !== column.at(0)) return false
  return true
}

function cellOf(column: Column, row: number): string {
  const text = textOf(column.at(row), column.type)
  return column.type === 'string' ? JSON.stringify(withCsvLineEnds(text)) : `"${text}"`
}

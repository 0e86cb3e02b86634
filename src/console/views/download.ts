import type { Answer } from '../queries/query.js'
import { cellOf, distinct } from './columns.js'

/** Excel reads a file as UTF-8 only if it begins with this mark. */
const BYTE_ORDER_MARK = '\uFEFF'
/** Spreadsheets may trim spaces first, and some take the full-width signs for the plain ones. */
const FORMULA_START = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/

function field(value: unknown): string {
  if (value === null || value === undefined) return ''
  if (typeof value === 'bigint' || Number.isFinite(value)) return String(value)
  const text = String(value).replace(FORMULA_START, "'$&")
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text
}

/** All tables of an answer under one header. Text that a spreadsheet would run gets an apostrophe in front. */
export function toCsv({ tables }: Answer): string {
  const labels = distinct(tables.flatMap((table) => table.columns)).map(({ label }) => label)
  const lines = tables.flatMap(({ rows }) =>
    rows.map((row) => labels.map((label) => field(cellOf(row, label))).join(',')),
  )
  return `${BYTE_ORDER_MARK}${[labels.map(field).join(','), ...lines].join('\r\n')}\r\n`
}

/** Saves an answer as `name.csv`. */
export function downloadCsv(answer: Answer, name: string): void {
  const link = document.createElement('a')
  link.href = URL.createObjectURL(new Blob([toCsv(answer)], { type: 'text/csv;charset=utf-8' }))
  link.download = `${name}.csv`
  link.click()
  // Safari reads the address only after the click has returned.
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000)
}

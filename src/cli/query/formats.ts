import { csvRow } from '../../compute/text/csv.js'
import { formatFloat } from '../../compute/text/float-format.js'
import type { ResultRow, Value } from './rows.js'

/** Rows are held, and a table's columns are measured, this many at a time. */
const PAGE_ROWS = 1000

export const FORMATS = { table: asTable, csv: asCsv, json: asJson }

/** Rows with the same columns. `isNew` tells whether those differ from the page before. */
interface Page {
  readonly columns: readonly string[]
  readonly rows: (readonly Value[])[]
  readonly isNew: boolean
}

async function* asTable(rows: AsyncIterable<ResultRow>): AsyncGenerator<string> {
  let gap = ''
  for await (const page of pagesOf(rows)) {
    const [header, ...body] = [page.columns, ...page.rows].map((row) =>
      row.map((value) => visible(textOf(value))),
    )
    const widths = header.map((name, at) => Math.max(name.length, ...body.map((row) => row[at].length)))
    const lines = [header, widths.map((width) => '-'.repeat(width)), ...body].map((row) =>
      row
        .map((cell, at) => cell.padEnd(widths[at]))
        .join('  ')
        .trimEnd(),
    )
    yield `${gap}${lines.join('\n')}\n`
    gap = '\n'
  }
}

/** Where the columns change, an empty line and a new header follow. */
async function* asCsv(rows: AsyncIterable<ResultRow>): AsyncGenerator<string> {
  let gap = ''
  for await (const page of pagesOf(rows)) {
    yield (page.isNew ? gap + csvRow(page.columns) : '') +
      page.rows.map((row) => csvRow(row.map(textOf))).join('')
    gap = '\n'
  }
}

/** One array, which a failure leaves unclosed. */
async function* asJson(rows: AsyncIterable<ResultRow>): AsyncGenerator<string> {
  let opener = '[\n'
  for await (const { columns, rows: own } of pagesOf(rows)) {
    const member = (value: Value, at: number): string =>
      `${JSON.stringify(columns[at])}:${typeof value === 'string' ? JSON.stringify(value) : textOf(value) || 'null'}`
    yield opener + own.map((row) => `{${row.map(member).join(',')}}`).join(',\n')
    opener = ',\n'
  }
  yield opener === '[\n' ? '[]\n' : '\n]\n'
}

async function* pagesOf(rows: AsyncIterable<ResultRow>): AsyncGenerator<Page> {
  let page: Page | undefined
  for await (const { columns, values } of rows) {
    const isNew =
      page?.columns.length !== columns.length || page.columns.some((name, at) => name !== columns[at])
    if (!page || isNew || page.rows.length === PAGE_ROWS) {
      if (page) yield page
      page = { columns, rows: [], isNew }
    }
    page.rows.push(values)
  }
  if (page) yield page
}

function textOf(value: Value): string {
  return typeof value === 'number' ? formatFloat(value) : String(value ?? '')
}

/** Stored text must not break the table, nor steer the terminal. */
function visible(text: string): string {
  return text.replace(/\p{Cc}/gu, (control) =>
    control === '\n' ? '\\n' : `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )
}

// Reads an answer in either language as tables of rows, without what says nothing: how it was cut into chunks, and the
// numbers and order of Flux's tables.

import { parse } from 'csv-parse/sync'
import { entryOf } from '../../compute/collections/collections.js'
import { parseExactJson } from '../../compute/text/exact-json.js'
import type { Row } from '../report.js'

export type Table = Row[]

interface Part {
  readonly results?: readonly {
    readonly statement_id?: unknown
    readonly series?: readonly {
      readonly name?: string
      readonly tags?: Row
      readonly columns: readonly string[]
      readonly values?: readonly (readonly unknown[])[]
    }[]
  }[]
}

export function influxqlTables(text: string): Table[] {
  // Chunks are a line each, unless they are printed prettily.
  const parts = text.split(/\n(?=\{)/).map((part) => parseExactJson(part) as Part)
  const tables = new Map<string, Table>()
  for (const { statement_id: statement, series = [] } of parts.flatMap(({ results = [] }) => results)) {
    for (const { name = '', tags, columns, values = [] } of series) {
      const key = {
        ...(Number(statement) > 0 && { _statement: String(statement) }),
        _measurement: name,
        ...tags,
      }
      const table = entryOf(tables, JSON.stringify(key), (): Table => [])
      for (const cells of values)
        table.push({
          ...key,
          ...Object.fromEntries(columns.map((column, at) => [column, String(cells[at])])),
        })
    }
  }
  return [...tables.values()]
}

/** Without a header, columns are known by their positions. */
export function fluxTables(text: string, delimiter = ','): Table[] {
  const records: string[][] = parse(text, { delimiter, relax_column_count: true, relax_quotes: true })
  const tables = new Map<string, Table>()
  let header: string[] | undefined
  let defaults: string[] = []
  for (const cells of records) {
    if (cells.length === 1 || cells[0].startsWith('#')) {
      header = undefined
      if (cells[0] === '#default' || cells.length === 1) defaults = cells
    } else if (header === undefined && cells[1] === 'result' && cells[2] === 'table') header = cells
    else {
      const named = cells.map((cell, at) => [header?.[at] ?? String(at), cell || (defaults[at] ?? '')])
      const [, [, result], [, number] = []] = named
      const row = Object.fromEntries(named.filter((_, at) => at !== 0 && at !== 2))
      entryOf(tables, JSON.stringify([result, number]), (): Table => []).push(row)
    }
  }
  return [...tables.values()]
}

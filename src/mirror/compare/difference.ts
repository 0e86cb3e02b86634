// Finds the first row in which two answers differ, beyond what InfluxDB itself leaves to chance.

import { compareText } from '../../model/series.js'
import type { Query } from '../query.js'
import type { Finding, Row } from '../report.js'
import { fluxTables, influxqlTables, type Table } from './tables.js'

/** The sides add floats in different orders. */
const TOLERANCE = 1e-9
const NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/
/** A float of more digits may be written without a point too. */
const INTEGER = /^-?\d{1,19}$/
/** After these, the order of a Flux table's rows depends on the order in which the tables came. */
const MIXES_TABLES = /\b(group|union|join|pivot|keep|drop)\b/
const SORTS = /\b(sort|top|bottom)\s*\(/
const MOST_SHOWN_CELLS = 30
const LONGEST_SHOWN_TEXT = 100

type Subject = Pick<Query, 'language' | 'label' | 'delimiter'>

export function firstDifference(query: Subject, influxdb: string, iotdb: string): Finding['rows'] {
  if (influxdb === iotdb) return undefined
  const [theirs, ours] = [rowsOf(query, influxdb), rowsOf(query, iotdb)]
  for (let at = 0; at < Math.max(theirs.length, ours.length); at++) {
    const [their, our] = [theirs.at(at), ours.at(at)]
    const columns = [...new Set([...Object.keys(their?.row ?? {}), ...Object.keys(our?.row ?? {})])]
    const differing = columns.filter((column) => !isSameCell(their?.row[column], our?.row[column]))
    if (differing.length > 0 || their?.opensTable !== our?.opensTable)
      return { influxdb: their && shown(their.row, differing), iotdb: our && shown(our.row, differing) }
  }
  return undefined
}

function rowsOf({ language, label, delimiter }: Subject, text: string): { row: Row; opensTable: boolean }[] {
  let tables: Table[]
  if (language === 'influxql') tables = influxqlTables(text).map(withTiesSorted)
  else {
    const isLoose = MIXES_TABLES.test(label.request) && !SORTS.test(label.request)
    const each = fluxTables(text, delimiter).map((table) =>
      isLoose ? sortedBy(table, keyOf) : withTiesSorted(table),
    )
    tables = sortedBy(each, ([first]) => keyOf(first))
  }
  return tables.flatMap((table) => table.map((row, at) => ({ row, opensTable: at === 0 })))
}

/** Rows of one time come from several series, in any order. */
function withTiesSorted(table: Table): Table {
  const runs: Table[] = []
  const timeOf = (row: Row | undefined): string | undefined => row?.time ?? row?._time
  for (const [at, row] of table.entries()) {
    if (timeOf(row) !== undefined && timeOf(row) === timeOf(table[at - 1])) runs[runs.length - 1].push(row)
    else runs.push([row])
  }
  return runs.flatMap((run) => (run.length > 1 ? sortedBy(run, keyOf) : run))
}

function sortedBy<Item>(items: readonly Item[], keyOf: (item: Item) => string): Item[] {
  return items
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((a, b) => compareText(a.key, b.key))
    .map(({ item }) => item)
}

/** Numbers come last and rounded, so that a row whose value differs still meets its counterpart. */
function keyOf(row: Row): string {
  const cells = Object.keys(row)
    .sort()
    .map((column) => row[column])
  const numbers = cells.filter((cell) => NUMBER.test(cell)).map((cell) => Number(cell).toPrecision(8))
  return JSON.stringify([cells.filter((cell) => !NUMBER.test(cell)), numbers, cells])
}

function isSameCell(a: string | undefined, b: string | undefined): boolean {
  if (a === b) return true
  if (a === undefined || b === undefined || !NUMBER.test(a) || !NUMBER.test(b)) return false
  if (INTEGER.test(a) && INTEGER.test(b)) return false
  const [x, y] = [Number(a), Number(b)]
  return Math.abs(x - y) <= TOLERANCE * Math.max(Math.abs(x), Math.abs(y))
}

function shown(row: Row, differing: readonly string[]): Row {
  const kept = new Set([...differing, ...Object.keys(row)].slice(0, MOST_SHOWN_CELLS))
  const cut = (text: string): string => text.slice(0, LONGEST_SHOWN_TEXT)
  return Object.fromEntries(
    Object.entries(row).flatMap(([column, cell]) => (kept.has(column) ? [[cut(column), cut(cell)]] : [])),
  )
}

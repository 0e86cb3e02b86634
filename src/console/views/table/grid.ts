import type { TableViewProperties } from '@influxdata/influxdb-client-apis'
import type { Answer, Column, Row } from '../../queries/query.js'
import { cellOf, dataColumns, distinct, isBound, isTime, resultOf } from '../columns.js'
import { enforcedDecimals, formatNumber } from '../numbers.js'
import { formatExactTime, formatTime, nanosecondsOf, parseTime } from '../time.js'

export type TableOptions = Partial<
  Pick<TableViewProperties, 'fieldOptions' | 'tableOptions' | 'timeFormat' | 'decimalPlaces' | 'colors'>
>

export interface GridColumn extends Column {
  readonly title: string
}

export interface Sorting {
  readonly label: string
  readonly descending: boolean
}

const RESULT: Column = { label: 'result', dataType: 'string', group: true }

/**
 * The columns of all tables side by side. Those that a cell lists come first, in its order. Of the others, time and values
 * come before the group key, and the range's bounds come last.
 */
export function gridColumns({ tables }: Answer, { fieldOptions }: TableOptions): GridColumn[] {
  const hasResults = new Set(tables.map(resultOf)).size > 1
  const columns = distinct([...(hasResults ? [RESULT] : []), ...tables.flatMap(dataColumns)])
  const listed = fieldOptions ?? []
  const rank = (column: Column): number => {
    const position = listed.findIndex(({ internalName }) => internalName === column.label)
    if (position >= 0) return position - listed.length
    return isBound(column) ? 3 : isTime(column) ? 0 : column.group ? 2 : 1
  }
  return columns
    .sort((a, b) => rank(a) - rank(b))
    .flatMap((column) => {
      const field = listed.find(({ internalName }) => internalName === column.label)
      const { label, dataType, group } = column
      return field?.visible === false ? [] : { label, dataType, group, title: field?.displayName || label }
    })
}

/** Times and numbers are exact, unless the cell asks for a format. */
export function formatCell(value: unknown, column: Column, options: TableOptions, zone: string): string {
  if (value === null || value === undefined) return ''
  if (typeof value === 'string' && isTime(column) && !Number.isNaN(parseTime(value))) {
    return options.timeFormat
      ? formatTime(parseTime(value), zone, options.timeFormat)
      : formatExactTime(value, zone)
  }
  const decimals = enforcedDecimals(options.decimalPlaces)
  const isRounded = typeof value === 'number' && decimals !== undefined && column.dataType === 'double'
  return isRounded ? formatNumber(value, decimals) : String(value).replace(/\r\n?|\n/g, '↵')
}

const collator = new Intl.Collator('en', { numeric: true })

/** Numbers come before text, and empty cells are last in both directions. */
export function sortRows(rows: Row[], column: Column, descending: boolean): Row[] {
  const keys = rows.map((row) => sortKey(cellOf(row, column.label), column))
  // Comparing texts is slow, so each different one is ranked once.
  const texts = [...new Set(keys.filter((key) => typeof key === 'string'))].sort(collator.compare)
  const ranks = new Map(texts.map((text, rank) => [text, rank]))
  const kinds = keys.map((key) => (key === null ? 2 : typeof key === 'string' ? 1 : 0))
  const sizes = keys.map((key) => (typeof key === 'string' ? (ranks.get(key) ?? 0) : (key ?? 0)))
  const sign = descending ? -1 : 1
  return rows
    .map((_, index) => index)
    .sort((a, b) => kinds[a] - kinds[b] || (sizes[a] < sizes[b] ? -sign : sizes[a] > sizes[b] ? sign : 0))
    .map((index) => rows[index])
}

function sortKey(value: unknown, column: Column): number | bigint | string | null {
  if (value === null || value === undefined || value === '' || Number.isNaN(value)) return null
  if (typeof value !== 'string') return typeof value === 'bigint' ? value : Number(value)
  const second = isTime(column) ? parseTime(value.replace(/\.\d+/, '')) : Number.NaN
  return Number.isNaN(second) ? value : BigInt(second) * 1_000_000n + BigInt(nanosecondsOf(value))
}

import { quoted } from '../../compute/text/wording.js'
import { FileError } from '../text.js'
import { addedColumns, annotationsOf, type Described, ownColumns } from './annotations.js'
import { type Spelling, timeReader, VALUE_DATATYPES, valueReader } from './datatypes.js'
import { ANNOTATION } from './layout.js'
import {
  type CellValue,
  type Column,
  type CsvOptions,
  type CsvRecord,
  type Point,
  type Role,
  Table,
} from './table.js'
import { zoneOf } from './times.js'

/** A row of our own export whose value is the empty string. Flux writes no quotes there, whether it means that or null. */
const EMPTY_STRING_ROW = /^[\r\n]*,,\d+,[^,]+,"",/

/** Flux's annotated CSV, long or pivoted, with what `influx write` adds to it. */
export async function* annotatedPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
): AsyncGenerator<Point[]> {
  let annotations: CsvRecord[] = []
  let header: readonly string[] | undefined
  let table: Table | undefined
  const mark = options.decimal ?? (delimiter === ',' ? '.' : undefined)
  let timezone = options.timezone ?? 'UTC'
  for await (const rows of groups) {
    const points: Point[] = []
    for (const row of rows) {
      const { cells, line } = row
      if (ANNOTATION.test(cells[0])) {
        annotations.push(row)
        timezone = annotationsOf([row], 'timezone')[0]?.find(Boolean) ?? timezone
      } else if (isComment(cells, header)) continue
      else if (!header || annotations.length > 0) {
        header = cells
        table = isErrorHeader(cells)
          ? undefined
          : tableOf(annotations, row, { zone: zoneOf(timezone), mark, options })
        annotations = []
      } else if (!table) throw new FileError(line, `the query that made this file failed: ${cells[1]}`)
      else if (!cells.every((cell, at) => cell === header?.[at])) {
        const point = table.pointOf(row)
        if (point) points.push(point)
      }
    }
    yield points
  }
}

/** A row as wide as the header is data, even if its first cell begins like a comment. */
function isComment(cells: readonly string[], header: readonly string[] | undefined): boolean {
  if (!cells[0].startsWith('#')) return false
  return !cells.slice(1).some(Boolean) || (cells[0].startsWith('# ') && cells.length !== header?.length)
}

export function isErrorHeader(names: readonly string[]): boolean {
  return names[1] === 'error' && names[2] === 'reference' && names[0] === ''
}

/** Where Flux's columns `result` and `table` begin, or -1. */
export function resultColumnOf(names: readonly string[]): number {
  return [1, 0].find((at) => names[at] === 'result' && names[at + 1] === 'table') ?? -1
}

function tableOf(annotations: readonly CsvRecord[], header: CsvRecord, spelling: Spelling): Table {
  const { line } = header
  const own = ownColumns(annotations, header)
  const columns = columnsOf([...own, ...addedColumns(annotations, own, line)], line, spelling)
  const { measurement } = spelling.options
  if (measurement) columns.push({ name: '', role: 'measurement', fallback: measurement })
  return new Table(line, columns.slice(0, own.length), columns.slice(own.length))
}

function columnsOf(described: readonly Described[], line: number, spelling: Spelling): Column[] {
  const { options } = spelling
  const names = described.map(({ name }) => name)
  const resultAt = resultColumnOf(names)
  const isLong = names.includes('_field') && names.includes('_value')
  const timeName = options.time ?? (names.includes('_time') ? '_time' : undefined)
  const measurementName = options.measurementColumn ?? '_measurement'
  // Without a datatype, Flux's values are bare text, while `influx write` takes them as line protocol.
  const fieldOf = (column: Described): ((text: string) => CellValue) => {
    if (column.datatype === '' && (resultAt >= 0 || isLong)) return (value) => ({ value })
    const read = valueReader({ ...column, datatype: column.datatype || 'field' }, spelling)
    if (read) return read
    const known = [...VALUE_DATATYPES, 'measurement', 'tag', 'dateTime', 'ignored'].join(', ')
    throw new FileError(
      line,
      `column ${quoted(column.name)} has the datatype ${quoted(column.datatype)}; --ignore it, or use one of ${known}`,
    )
  }

  // Only the first column of a name is special, so a tag may be called `table` or `_value`.
  const roleOf = (column: Described, at: number): Role => {
    const { name, datatype, isGrouped } = column
    const special = names.indexOf(name) === at ? name : undefined
    const isTime = datatype === 'dateTime'
    const isBound =
      (isTime || datatype === '') && (name === '_start' || name === '_stop') && name !== timeName
    if (at === resultAt) return { role: 'result' }
    const isFluxOwn = isBound || (resultAt >= 0 && at <= resultAt + 1)
    if (name === '' || isFluxOwn || /^ignored?$/.test(datatype) || options.ignore?.includes(name))
      return { role: 'ignored' }
    if (special === measurementName || (datatype === 'measurement' && !options.measurementColumn))
      return { role: options.measurement ? 'ignored' : 'measurement' }
    if (timeName === undefined ? isTime : special === timeName)
      return { role: 'time', read: timeReader(column, spelling) }
    if (isLong && special === '_field') return { role: 'field name' }
    if (isLong && special === '_value') return valueRole(column, fieldOf(column), options)
    const isText = datatype === 'string'
    const isTag = isLong ? isGrouped || isText : isGrouped && (isText || datatype === '' || resultAt < 0)
    if (isTag || datatype === 'tag' || options.tags?.includes(name)) return { role: 'tag' }
    // As a tag, a column that `map` has computed would put each row in a series of its own.
    if (isLong && datatype !== 'field')
      throw new FileError(
        line,
        `column ${quoted(name)} is neither the _value nor a string: --ignore it, name it in --tags, or pivot the table`,
      )
    const read = fieldOf(column)
    return { role: 'field', read: (text) => (text === '' ? undefined : read(text)) }
  }
  return described.map((column, at) => ({ ...column, ...roleOf(column, at) }))
}

function valueRole({ datatype }: Described, read: (text: string) => CellValue, options: CsvOptions): Role {
  return {
    role: 'field value',
    read(text, row): CellValue | undefined {
      if (text !== '') return read(text)
      if (datatype !== 'string') return undefined
      if (EMPTY_STRING_ROW.test(row.text ?? '')) return read(text)
      options.note('a row with an empty _value is no point, as with influx write')
      return undefined
    },
  }
}

import type { TimeZone } from '../../../compute/time/zone.js'
import type { FieldType } from '../../../model/columns.js'
import { quoted } from '../../terminal.js'
import { FileError } from '../text.js'
import { ANNOTATION } from './layout.js'
import { type DecimalMark, readValue } from './numbers.js'
import { type Column, type CsvOptions, type CsvRecord, type Point, type Role, Table } from './table.js'
import { readTime, zoneOf } from './times.js'

const FIELD_TYPES = new Map<string, FieldType>([
  ['double', 'float'],
  ['long', 'integer'],
  ['unsignedLong', 'unsigned'],
  ['string', 'string'],
  ['boolean', 'boolean'],
])
const TIME_TYPE = /^(time|dateTime(:(RFC3339|RFC3339Nano|number))?)$/

/** A column as the annotations describe it. */
interface Described {
  readonly name: string
  readonly datatype: string
  readonly isGrouped?: boolean
  readonly fallback?: string
}

/** Flux's annotated CSV, long or pivoted, and the `measurement`, `tag` and `#constant` of `influx write`. */
export async function* annotatedPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
): AsyncGenerator<Point[]> {
  let annotations: CsvRecord[] = []
  let header: readonly string[] = []
  let table: Table | undefined
  for await (const rows of groups) {
    const points: Point[] = []
    for (const row of rows) {
      const { cells, line } = row
      if (ANNOTATION.test(cells[0])) annotations.push(row)
      else if (cells[0].startsWith('#') && !cells.slice(1).some(Boolean)) continue
      else if (annotations.length > 0) {
        header = cells
        table = isError(header) ? undefined : tableOf(annotations, row, delimiter, options)
        annotations = []
      } else if (!table) throw new FileError(line, `the query that made this file failed: ${cells[1]}`)
      else if (!cells.every((cell, at) => cell === header[at])) {
        const point = table.pointOf(row)
        if (point) points.push(point)
      }
    }
    yield points
  }
}

function isError(header: readonly string[]): boolean {
  return header[1] === 'error' && header[2] === 'reference' && header[0] === ''
}

function tableOf(
  annotations: readonly CsvRecord[],
  header: CsvRecord,
  delimiter: string,
  options: CsvOptions,
): Table {
  const cellsOf = (kind: string): string[][] =>
    annotations.flatMap(({ cells: [first, ...rest] }) =>
      ANNOTATION.exec(first)?.[1] === kind ? [[first.replace(ANNOTATION, ''), ...rest]] : [],
    )
  const { line } = header
  const [[datatypes], [groups], [defaults], [zone]] = ['datatype', 'group', 'default', 'timezone'].map(
    cellsOf,
  )
  if (!datatypes) throw new FileError(line, 'the table has no #datatype annotation to give its types')
  if (cellsOf('concat').length > 0) throw new FileError(line, 'the annotation #concat is not supported')
  const own = header.cells.map(
    (name, at): Described => ({
      name,
      datatype: datatypes[at]?.trim() ?? '',
      isGrouped: groups && groups[at]?.trim().toLowerCase() === 'true',
      fallback: defaults?.[at],
    }),
  )
  const constants = cellsOf('constant').map((cells): Described => {
    const [datatype, name, value = name] = cells.filter(Boolean)
    return { name, datatype, fallback: value }
  })
  const reading = {
    line,
    zone: zoneOf(zone?.find(Boolean) ?? options.timezone ?? 'UTC'),
    mark: options.decimal ?? (delimiter === ',' ? '.' : undefined),
    options,
  } as const
  const columns = columnsOf([...own, ...constants], reading)
  if (options.measurement) columns.push({ name: '', role: 'measurement', fallback: options.measurement })
  return new Table(line, columns.slice(0, own.length), columns.slice(own.length))
}

interface Reading {
  readonly line: number
  readonly zone: TimeZone
  readonly mark: DecimalMark | undefined
  readonly options: CsvOptions
}

function columnsOf(described: readonly Described[], reading: Reading): Column[] {
  const { options } = reading
  const names = described.map(({ name }) => name)
  const isFlux = names[1] === 'result' && names[2] === 'table'
  const isLong = names.includes('_field') && names.includes('_value')
  const timeName = options.time ?? (names.includes('_time') ? '_time' : undefined)

  // Only the first column of a name is special, so a tag may be called `table` or `_value`.
  const roleOf = ({ name, datatype, isGrouped }: Described, at: number): Role => {
    const special = names.indexOf(name) === at ? name : undefined
    const isTime = TIME_TYPE.test(datatype)
    const isBound = isTime && (name === '_start' || name === '_stop') && name !== timeName
    if (
      name === '' ||
      (isFlux && at < 3) ||
      isBound ||
      /^ignored?$/.test(datatype) ||
      options.ignore?.includes(name)
    )
      return { role: 'ignored' }
    if (special === '_measurement' || datatype === 'measurement')
      return { role: options.measurement ? 'ignored' : 'measurement' }
    if (timeName === undefined ? isTime : special === timeName) return timeRole(datatype, reading)
    if (isLong && special === '_field') return { role: 'field name' }
    if (isLong && special === '_value') return fieldRole(name, datatype, reading, true)
    const isTag =
      datatype === 'tag' ||
      options.tags?.includes(name) ||
      (isLong ? isGrouped || datatype === 'string' : isGrouped && datatype === 'string')
    if (isTag) return { role: 'tag' }
    // As a tag, a column that `map` has computed would put each row in a series of its own.
    if (isLong)
      throw new FileError(
        reading.line,
        `column ${quoted(name)} is neither the _value nor a string: --ignore it, name it in --tags, or pivot the table`,
      )
    return fieldRole(name, datatype, reading, false)
  }
  return described.map((column, at) => ({ ...column, ...roleOf(column, at) }))
}

function timeRole(datatype: string, { zone, options }: Reading): Role {
  const unit = options.precision ?? (datatype === 'dateTime:number' || datatype === 'long' ? 'ns' : undefined)
  return { role: 'time', read: (text) => readTime(text, { zone, unit, order: options.dateOrder }) }
}

/** Where a row has one value, an empty string is that value. Among several, it is an absent one. */
function fieldRole(name: string, datatype: string, { line, mark }: Reading, isOnlyValue: boolean): Role {
  const type = FIELD_TYPES.get(datatype)
  if (!type) {
    const known = [...FIELD_TYPES.keys(), 'measurement', 'tag', 'dateTime', 'ignored'].join(', ')
    throw new FileError(
      line,
      `column ${quoted(name)} has the datatype ${quoted(datatype)}; --ignore it, or use one of ${known}`,
    )
  }
  const keepsEmpty = isOnlyValue && type === 'string'
  return {
    role: 'field',
    read: (text) => (text === '' && !keepsEmpty ? undefined : { type, value: readValue(text, type, mark) }),
  }
}

import type { FieldType } from '../../../model/columns.js'
import { quoted } from '../../terminal.js'
import { FileError, peek } from '../text.js'
import { isSameName, TIME_COLUMNS } from './layout.js'
import {
  CellError,
  type DecimalMark,
  isMissing,
  isNumber,
  isTooLongForFloat,
  markShownBy,
  readValue,
} from './numbers.js'
import {
  type Column,
  type CsvOptions,
  type CsvRecord,
  type Point,
  type Role,
  Table,
  type TypedValue,
} from './table.js'
import { isCompactDate, orderShownBy, readTime, zoneOf } from './times.js'

/** Types, the decimal mark and the order of dates are judged by this many rows. */
const SAMPLE_ROWS = 10_000
const TYPES: readonly string[] = ['float', 'integer', 'unsigned', 'string', 'boolean'] satisfies FieldType[]

/** A table with one header, whose columns the flags explain. */
export async function* plainPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
): AsyncGenerator<Point[]> {
  const { head, all } = await peek(groups, SAMPLE_ROWS)
  const [header, ...rest] = head.flat()
  const isData = ({ cells }: CsvRecord): boolean => !cells.every((cell, at) => cell === header.cells[at])
  const constants: Column[] = options.measurement
    ? [{ name: '', role: 'measurement', fallback: options.measurement }]
    : []
  const table = new Table(header.line, columnsOf(header, rest.filter(isData), delimiter, options), constants)
  for await (const rows of all) yield rows.filter(isData).flatMap((row) => table.pointOf(row) ?? [])
}

function columnsOf(
  header: CsvRecord,
  sample: readonly CsvRecord[],
  delimiter: string,
  options: CsvOptions,
): Column[] {
  const { cells: names, line } = header
  const find = (name: string): number =>
    names.includes(name) ? names.indexOf(name) : names.findIndex((each) => isSameName(each, name))
  const require = (name: string): number => {
    if (find(name) >= 0) return find(name)
    throw new FileError(
      line,
      `the header has no column ${quoted(name)}, only ${names.map(quoted).join(', ')}`,
    )
  }
  if (names.includes('_field') && names.includes('_value'))
    throw new FileError(
      line,
      "this is Flux's CSV without the annotations that give its types: save it with them",
    )
  const cellsAt = (at: number): string[] => sample.map(({ cells }) => cells[at] ?? '').filter(Boolean)

  const roles = new Map<number, Role>()
  // A tag is known by its name in the flag, so that a header's letter case does not start other series.
  const tagKeys = new Map(options.tags?.map((name) => [require(name), name]))
  for (const at of tagKeys.keys()) roles.set(at, { role: 'tag' })
  for (const name of options.ignore ?? []) roles.set(require(name), { role: 'ignored' })
  const measurementAt = options.measurementColumn
    ? require(options.measurementColumn)
    : options.measurement
      ? -1
      : find('_measurement')
  roles.set(measurementAt, { role: 'measurement' })
  const timeAt = options.time
    ? require(options.time)
    : (TIME_COLUMNS.map(find).find((at) => at >= 0 && !roles.has(at)) ?? -1)
  roles.set(timeAt, timeRole(sample, timeAt, options))

  const given = new Map(options.types?.map(parseType).map(([name, type]) => [require(name), type]))
  const types = names.map((name, at) =>
    roles.has(at) ? 'string' : (given.get(at) ?? options.knownTypes?.get(name) ?? typeShownBy(cellsAt(at))),
  )
  const numbers = names.flatMap((_, at) => (types[at] === 'string' ? [] : cellsAt(at)))
  const mark = options.decimal ?? markOf(numbers, delimiter)
  return names.map((name, at) => ({
    name: tagKeys.get(at) ?? name,
    ...(roles.get(at) ?? (name === '' ? { role: 'ignored' } : fieldRole(types[at], mark, given.has(at)))),
  }))
}

function timeRole(
  sample: readonly CsvRecord[],
  at: number,
  { timezone, dateOrder, precision }: CsvOptions,
): Role {
  const times = sample.flatMap(({ cells }) => cells[at] || [])
  const spelling = {
    zone: zoneOf(timezone ?? 'UTC'),
    order: dateOrder ?? times.map(orderShownBy).find(Boolean),
    unit: precision,
  }
  const isAmbiguous = !precision && dateOrder !== 'ymd' && times.every(isCompactDate)
  return {
    role: 'time',
    read(text): bigint {
      if (isAmbiguous && isCompactDate(text))
        throw new CellError(
          `the time ${text} may be a date or a count: give --date-order ymd, or --precision`,
        )
      return readTime(text, spelling)
    },
  }
}

function parseType(text: string): [string, FieldType] {
  const [, name, type] = /^(.+)=(\w+)$/.exec(text) ?? []
  if (!TYPES.includes(type))
    throw new Error(`write --types as column=type, where the type is one of ${TYPES.join(', ')}`)
  return [name, type as FieldType]
}

/** A column that is mostly numbers is one of numbers, so that a stray word is reported and not the cause of strings. */
function typeShownBy(cells: readonly string[]): FieldType | undefined {
  const present = cells.filter((cell) => !isMissing(cell))
  if (present.length === 0) return undefined
  const isMostly = (test: (cell: string) => boolean): boolean =>
    2 * present.filter(test).length >= present.length
  // Digits with a leading zero are a code.
  if (present.some((cell) => /^0\d+$/.test(cell))) return 'string'
  if (isMostly(isNumber)) return 'float'
  return isMostly((cell) => /^(true|false)$/i.test(cell)) ? 'boolean' : 'string'
}

/** Where commas part the cells, 1.234 is a fraction unless something shows otherwise. */
function markOf(numbers: readonly string[], delimiter: string): DecimalMark | undefined {
  const shown = numbers.map(markShownBy).find(Boolean)
  return shown ?? (delimiter === ',' && !numbers.some((text) => text.includes(',')) ? '.' : undefined)
}

/** A column that was empty in the sample gets its type from its first value. */
function fieldRole(known: FieldType | undefined, mark: DecimalMark | undefined, isGiven: boolean): Role {
  let type = known
  return {
    role: 'field',
    read(text): TypedValue | undefined {
      if (text === '' || (type !== 'string' && isMissing(text))) return undefined
      type ??= typeShownBy([text]) ?? 'string'
      if (type === 'float' && !isGiven && isTooLongForFloat(text))
        throw new CellError(
          `a float would round ${text}: make the column an integer, a string or a float with --types`,
        )
      return { type, value: readValue(text, type, mark) }
    },
  }
}

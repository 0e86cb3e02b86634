import { peek } from '../text.js'
import { givenTypes, markOf } from './field-types.js'
import { Header } from './header.js'
import { PlainField } from './plain-fields.js'
import { type Column, type CsvOptions, type CsvRecord, type Point, type Role, Table } from './table.js'
import { timeColumns } from './time-columns.js'

/** Types, units, the decimal mark and the order of dates are judged by this many rows. */
const SAMPLE_ROWS = 10_000

/** What is known of the tool that saved a plain table. */
export interface PlainRules {
  readonly isSparse?: boolean
  /** Changes the columns that the flags and the first rows have given. */
  adjust?(columns: Column[], header: Header): Promise<Column[]>
}

/** A table with one header, whose columns the flags explain. */
export async function* plainPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
  { isSparse, adjust }: PlainRules = {},
): AsyncGenerator<Point[]> {
  const { head, all } = await peek(groups, SAMPLE_ROWS)
  const [first, ...rest] = head.flat()
  const isData = ({ cells }: CsvRecord): boolean => !cells.every((cell, at) => cell === first.cells[at])
  const header = new Header(first, rest.filter(isData))
  const constants: Column[] = options.measurement
    ? [{ name: '', role: 'measurement', fallback: options.measurement }]
    : []
  const columns = await columnsOf(header, delimiter, options)
  const table = new Table(header.line, (await adjust?.(columns, header)) ?? columns, constants, isSparse)
  for await (const rows of all) yield rows.filter(isData).flatMap((row) => table.pointOf(row) ?? [])
}

async function columnsOf(header: Header, delimiter: string, options: CsvOptions): Promise<Column[]> {
  const names = [...header.names]
  const roles = new Map<number, Role>()
  for (const name of options.tags ?? []) {
    roles.set(header.require(name), { role: 'tag' })
    // A tag is known by its name in the flag, so that a header's letter case does not start other series.
    names[header.require(name)] = name
  }
  for (const name of options.ignore ?? []) roles.set(header.require(name), { role: 'ignored' })
  if (options.measurementColumn) roles.set(header.require(options.measurementColumn), { role: 'measurement' })
  else if (!options.measurement) roles.set(header.find('_measurement'), { role: 'measurement' })

  const given = new Map(Array.from(givenTypes(options), ([name, type]) => [header.require(name), type]))
  const free = [...names.keys()].filter((at) => !roles.has(at) && !given.has(at))
  for (const [at, role] of timeColumns(header, free, options)) {
    roles.set(at, role)
    names[at] ||= `${at + 1}`
  }
  if (names[0] === '' && areRowNumbers(header.cellsAt(0))) {
    options.note('the first column has no name and numbers the rows, so it is left out')
    roles.set(0, { role: 'ignored' })
    names[0] = '1'
  }

  const stored = options.measurement ? (await options.schemaOf(options.measurement))?.fields : undefined
  const fields = names.map((name, at) =>
    roles.has(at) || name === ''
      ? undefined
      : new PlainField(
          { name, sample: header.cellsAt(at), givenType: given.get(at), storedType: stored?.get(name) },
          options,
        ),
  )
  const numbers = fields.flatMap((field) => field?.numbers ?? [])
  const mark = options.decimal ?? markOf(numbers, delimiter)
  return names.map((name, at): Column => {
    const field = fields[at]
    return field
      ? { name, role: 'field', read: (text) => field.read(text, mark) }
      : { name, ...(roles.get(at) ?? { role: 'ignored' }) }
  })
}

/** As pandas and R write them. */
function areRowNumbers(cells: readonly string[]): boolean {
  return cells.length > 0 && cells.every((cell) => /^\d+$/.test(cell)) && new Set(cells).size === cells.length
}

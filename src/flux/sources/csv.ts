import { parseDateTime, parseRfc3339 } from '../../compute/time/rfc3339.js'
import { FluxError, uncodedError } from '../errors.js'
import type { Arguments } from '../library/arguments.js'
import { type Packages, sending } from '../library/define.js'
import { parseFloat64 } from '../library/values/conversions.js'
import { streamOf } from '../plan/node.js'
import { parseInt64, parseUint64 } from '../syntax/literals.js'
import { type Cell, Column, type ColumnType } from '../tables/column.js'
import { flowOf } from '../tables/flow.js'
import { GroupKey, NO_KEY } from '../tables/group-key.js'
import { Table } from '../tables/table.js'
import { csvLines } from './csv-lines.js'

export const CSV_SOURCE: Packages = {
  csv: {
    from: sending(
      '(?csv: string, ?file: string, ?url: string, ?mode: string) => stream[A] where A: Record',
      (args) => {
        if (args.optional('file', 'string'))
          throw new FluxError('reading a file is not supported; pass the text as csv')
        const text = textOf(args)
        if (!text) throw new FluxError('must provide csv raw text')
        const read = args.optional('mode', 'string') === 'raw' ? readRaw : readAnnotated
        return streamOf(args, { run: () => flowOf(() => read([...csvLines(text)])), isRepeatable: true })
      },
      'url',
    ),
  },
}

function textOf(args: Arguments): string | undefined {
  const { context } = args
  const [text, url] = [args.optional('csv', 'string'), args.optional('url', 'string')]
  if (url === undefined) return text
  if (text !== undefined) throw new FluxError('give csv or url, not both')
  const fetched = context.wait(async () =>
    (await import('../network/send.js')).download(context, url),
  ) as string
  context.reserve(fetched.length)
  return fetched
}

type Line = readonly string[]

/** Each line starts with the annotation's name, the result's name and the table's number. */
const [RESULT_AT, TABLE_AT, COLUMNS_AT] = [1, 2, 3]

interface Decoder {
  readonly type: ColumnType
  readonly decode: (text: string) => Cell | undefined
}

const DECODERS = new Map<string, Decoder>([
  ['string', { type: 'string', decode: (text) => text }],
  ['double', { type: 'float', decode: parseFloat64 }],
  ['long', { type: 'int', decode: parseInt64 }],
  ['unsignedLong', { type: 'uint', decode: (text) => parseUint64(text)?.value }],
  ['boolean', { type: 'bool', decode: decodeBoolean }],
  ['dateTime:RFC3339', { type: 'time', decode: parseRfc3339 }],
  ['dateTime:RFC3339Nano', { type: 'time', decode: parseRfc3339 }],
  ['dateTime:2006-01-02', { type: 'time', decode: (text) => decodeClock(text, undefined) }],
  ['dateTime:2006-01-02 15:04:05', { type: 'time', decode: (text) => decodeClock(text, ' ') }],
  ['dateTime:2006-01-02T15:04:05', { type: 'time', decode: (text) => decodeClock(text, 'T') }],
])

function decodeBoolean(text: string): boolean | undefined {
  return /^(?:[01tTfF]|true|True|TRUE|false|False|FALSE)$/.test(text) ? /^[1tT]/.test(text) : undefined
}

function decodeClock(text: string, separator: string | undefined): bigint | undefined {
  const parsed = parseDateTime(text)
  return parsed?.separator === separator && parsed?.offset === undefined ? parsed?.clock : undefined
}

function requireWidth(lines: readonly Line[], width: number, errorOf: (detail: string) => FluxError): void {
  const odd = lines.find(({ length }) => length !== width)
  if (odd)
    throw errorOf(
      `wrong number of fields: ${odd.length} instead of ${width} in "${odd.join().slice(0, 100)}"`,
    )
}

function readRaw([header, ...rows]: readonly Line[]): Table[] {
  if (header === undefined) return []
  requireWidth(rows, header.length, uncodedError)
  const columns = header.map((label, at) =>
    Column.ofCells(
      label,
      'string',
      rows.map((row) => row[at] || null),
    ),
  )
  return [new Table(NO_KEY, columns, rows.length)]
}

/** The annotations and the header, which hold for the rows up to the next annotation. */
interface Schema {
  readonly labels: Line
  readonly datatypes: Line
  readonly groups: Line
  readonly defaults: Line
}

function readAnnotated(lines: readonly Line[]): Table[] {
  const tables: Table[] = []
  const results = new Set<string>()
  for (let at = 0; at < lines.length; ) {
    const annotationsEnd = endOfRun(lines, at, (line) => /^(?:#|(?:datatype|group|default)$)/.test(line[0]))
    const schema = readSchema(lines.slice(at, annotationsEnd), lines[annotationsEnd])
    if (results.add(schema.defaults[RESULT_AT]).size > 1)
      throw new FluxError('csv.from() can only parse 1 result')
    at = endOfRun(lines, annotationsEnd + 1, (line) => line[0] === '')
    const rows = lines.slice(annotationsEnd + 1, at)
    requireWidth(rows, schema.labels.length, uncodedError)
    if (rows.length === 0 && schema.defaults[TABLE_AT] === '') throw new FluxError('missing table ID')
    let start = 0
    do {
      const number = rows[start]?.[TABLE_AT]
      const end = endOfRun(rows, start, (row) => row[TABLE_AT] === number || row[TABLE_AT] === '')
      tables.push(readTable(schema, rows.slice(start, end)))
      start = end
    } while (start < rows.length)
  }
  return tables
}

function endOfRun(lines: readonly Line[], start: number, belongs: (line: Line) => boolean): number {
  let end = start
  while (end < lines.length && belongs(lines[end])) end++
  return end
}

function readSchema(annotations: readonly Line[], labels: Line | undefined): Schema {
  const [datatypes, groups, defaults] = ['datatype', 'group', 'default'].map((name) => {
    const line = annotations.find(([first]) => first === `#${name}` || first === name)
    if (line !== undefined) return line
    const detail = `missing expected annotation ${name}; CSV without annotations needs mode: "raw"`
    throw name === 'datatype' ? new FluxError(detail) : uncodedError(detail)
  })
  if (labels === undefined) throw new FluxError('missing expected header row')
  requireWidth(
    [...annotations, labels],
    Math.max(datatypes.length, COLUMNS_AT),
    (detail) => new FluxError(detail),
  )
  return { labels, datatypes, groups, defaults }
}

function readTable(schema: Schema, rows: readonly Line[]): Table {
  const columns = schema.labels.slice(COLUMNS_AT).map((label, place) => {
    const at = place + COLUMNS_AT
    const decoder = DECODERS.get(schema.datatypes[at])
    if (decoder === undefined)
      throw new FluxError(`column "${label}" has the unsupported data type "${schema.datatypes[at]}"`)
    const cellOf = (row: Line | undefined): Cell => {
      const text = row?.[at] || schema.defaults[at]
      const cell = text === '' ? null : decoder.decode(text)
      if (cell === undefined)
        throw uncodedError(`"${text.slice(0, 100)}" in column "${label}" is not a valid ${decoder.type}`)
      return cell
    }
    // The first row gives the key. As in InfluxDB, later rows keep their own values even if they contradict it.
    return rows.every((row) => row[at] === rows[0][at])
      ? Column.constant(label, decoder.type, cellOf(rows[0]))
      : Column.ofCells(label, decoder.type, rows.map(cellOf))
  })
  const keyColumns = columns.filter((_, place) => schema.groups[place + COLUMNS_AT] === 'true')
  // Without columns there is nothing for a row to hold.
  const length = columns.length === 0 ? 0 : rows.length
  return new Table(new GroupKey(keyColumns.map((column) => column.constantAt(0))), columns, length)
}

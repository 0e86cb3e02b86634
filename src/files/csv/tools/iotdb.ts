// What IoTDB's export-data writes. A column is named by its series' path and perhaps its type, or, after ALIGN BY DEVICE,
// by the path's last node, with the rest in the column `Device`. Strings are wrapped in quotes, but only a backslash
// protects a comma, so the rows arrive here cut at every comma.

import { entryOf } from '../../../compute/collections/collections.js'
import { quoted } from '../../../compute/text/wording.js'
import type { FieldType } from '../../../model/columns.js'
import { type SeriesKey, sortTags } from '../../../model/series.js'
import { fromText, storeTypeOf } from '../../../stores/iotdb/native-types.js'
import { parseNodes } from '../../../stores/iotdb/paths.js'
import { FileError, peek } from '../../text.js'
import { givenTypes } from '../field-types.js'
import { type DecimalMark, readValue } from '../numbers.js'
import {
  type CellValue,
  type CsvOptions,
  type CsvRecord,
  type Entry,
  type Point,
  placed,
  wrongWidth,
} from '../table.js'
import { timeRole } from '../time-columns.js'

const TYPED_NAME = /^(.+?)(?:\((BOOLEAN|INT32|INT64|FLOAT|DOUBLE|TEXT|STRING|BLOB|DATE|TIMESTAMP)\))?$/s
const ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r' }

interface SeriesColumn {
  readonly at: number
  readonly name: string
  /** Without `root`. Empty where the row names the device. */
  readonly device: readonly string[]
  readonly nativeType?: string
  readonly type?: FieldType
}

export function isIotdb([[first, ...names], row]: readonly (readonly string[])[]): boolean {
  if (first.toLowerCase() !== 'time' || names.length === 0) return false
  if (isDeviceColumn(names[0])) return row?.[1]?.startsWith('root.') ?? false
  return names[0].startsWith('root.') || TYPED_NAME.exec(names[0])?.[2] !== undefined
}

export async function* iotdbPoints(
  groups: AsyncIterable<CsvRecord[]>,
  delimiter: string,
  options: CsvOptions,
): AsyncGenerator<Point[]> {
  const { head, all } = await peek(groups, 1)
  const [header, ...sample] = head.flat().map((row) => rejoined(row, delimiter))
  const names = header.cells.map(textOf)
  const hasDevices = isDeviceColumn(names[1])
  const columns = seriesColumns(names, hasDevices ? 2 : 1, header.line, options)
  const time = timeRole(
    sample.map(({ cells }) => textOf(cells[0])),
    options,
  )
  const keys = new DeviceKeys(options)
  const mark = options.decimal ?? (delimiter === ',' ? '.' : undefined)

  const pointsOf = (row: CsvRecord): Point[] => {
    const { line, cells } = row
    if (cells[0] === header.cells[0]) {
      if (cells.join() === header.cells.join()) return []
      throw new FileError(line, 'another header begins here: load each export by itself')
    }
    if (cells.slice(names.length).some(Boolean) || names.slice(cells.length).some(Boolean))
      throw wrongWidth(row, names.length)
    const rowDevice = hasDevices ? parseNodes(textOf(cells[1])).slice(1) : undefined
    const entries = new Map<SeriesKey, Entry[]>()
    let at = 0
    try {
      const instant = time.read(textOf(cells[0]))
      for (const column of columns) {
        at = column.at
        const value = cellValue(cells[at], column, mark)
        const key = value && keys.of(rowDevice ?? column.device, line)
        if (key) entryOf(entries, key, (): Entry[] => []).push({ name: column.name, ...value })
      }
      return Array.from(entries, ([key, own]) => ({ line, key, time: instant, entries: own }))
    } catch (error) {
      throw placed(error, line, names[at])
    }
  }
  for await (const rows of all) yield rows.flatMap((row) => pointsOf(rejoined(row, delimiter)))
}

function isDeviceColumn(name: string): boolean {
  return /^Device(\(TEXT\))?$/i.test(name)
}

function seriesColumns(
  names: readonly string[],
  from: number,
  line: number,
  options: CsvOptions,
): SeriesColumn[] {
  const given = givenTypes(options)
  const paths = new Set<string>()
  return names.flatMap((text, at) => {
    const [, path, nativeType] = TYPED_NAME.exec(text) ?? []
    if (at < from || path === undefined) return []
    const nodes = parseNodes(path)
    const name = nodes[nodes.length - 1]
    if ([text, path, name].some((each) => options.ignore?.includes(each))) return []
    if (paths.has(path)) throw new FileError(line, `two columns are called ${quoted(path)}`)
    paths.add(path)
    if (nodes.length > 1 && nodes[0] !== 'root')
      throw new FileError(
        line,
        `column ${quoted(text)} is not a series' path: --ignore it, or name it with AS`,
      )
    const type = given.get(name) ?? (nativeType ? storeTypeOf(nativeType) : undefined)
    return { at, name, device: nodes.slice(1, -1), nativeType, type }
  })
}

function cellValue(
  cell: string,
  { nativeType, type }: SeriesColumn,
  mark: DecimalMark | undefined,
): CellValue | undefined {
  const text = textOf(cell)
  if (cell === '' || cell === 'null' || (text === '' && type && type !== 'string')) return undefined
  if (!type) return { type: cell.startsWith('"') ? 'string' : undefined, value: text }
  return { type, value: nativeType === 'DATE' ? fromText(text, nativeType) : readValue(text, type, mark) }
}

/** Joins again what was cut at an escaped comma, or at one within quotes. */
function rejoined({ line, cells: pieces }: CsvRecord, delimiter: string): CsvRecord {
  const cells: string[] = []
  let isOpen = false
  for (const piece of pieces) {
    const cell: string = isOpen ? cells.pop() + delimiter + piece : piece.trimStart()
    cells.push(cell)
    isOpen = /(?<!\\)(\\\\)*\\$/.test(piece) || (cell[0] === '"' && !/."\s*$/s.test(cell))
  }
  if (isOpen) throw new FileError(line, 'a quote is not closed')
  return { line, cells: cells.map((cell) => cell.trimEnd()) }
}

function textOf(cell: string): string {
  return cell
    .replace(/^"(.*)"$/s, '$1')
    .replace(/\\([\\",;nr])/g, (_, escaped: string) => ESCAPES[escaped] ?? escaped)
}

/**
 * Reads a device's path as `adopt` would: the node after the database, or the one that --measurement names, is the
 * measurement, and the levels below it are tags.
 */
class DeviceKeys {
  readonly #keys = new Map<string, SeriesKey>()
  /** For each measurement, the path down to it. */
  readonly #paths = new Map<string, string>()

  constructor(private readonly options: CsvOptions) {}

  of(device: readonly string[], line: number): SeriesKey {
    return entryOf(this.#keys, JSON.stringify(device), () => this.#keyOf(device, line))
  }

  #keyOf(device: readonly string[], line: number): SeriesKey {
    const { measurement: given, tags: keys = [], note } = this.options
    const depth = device.indexOf(given ?? '', 1) + 1 || (device[0] === given ? 1 : Math.min(2, device.length))
    const measurement = given ?? device[depth - 1]
    if (!measurement) throw new FileError(line, 'name the measurement with --measurement')
    const path = ['root', ...device.slice(0, depth)].join('.')
    const earlier = entryOf(this.#paths, measurement, () => path)
    if (earlier !== path)
      throw new FileError(
        line,
        `${quoted(earlier)} and ${quoted(path)} would merge in the measurement ${quoted(measurement)}`,
      )
    const tags = device.slice(depth).map((node, at) => [keys[at] ?? `level${at + 1}`, node] as const)
    if (new Set(tags.map(([key]) => key)).size < tags.length)
      throw new FileError(line, '--tags names two levels alike')
    if (tags.length > keys.length)
      note(
        `the levels below ${quoted(path)} are read as tags, such as ${tags[keys.length][0]}; --tags names them`,
      )
    return { measurement, tags: sortTags(tags) }
  }
}

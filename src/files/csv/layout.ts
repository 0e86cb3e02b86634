import { parse } from 'csv-parse/sync'
import { quoted } from '../../compute/text/wording.js'
import type { FileOptions } from '../options.js'
import { FileError } from '../text.js'
import { isNumber } from './numbers.js'
import { isDate } from './times.js'

/** How a file's rows are to be found. */
export interface CsvLayout {
  readonly delimiter: string
  /** The lines above the header or its annotations, such as a title. */
  readonly skippedLines: number
  readonly isAnnotated: boolean
  /** Whether the first line about the columns has spaces around its delimiters. */
  readonly isPadded: boolean
  /** The header and some rows below it, by which the tool that saved the file is known. */
  readonly head: readonly (readonly string[])[]
}

/** In order of preference. */
export const TIME_COLUMNS = ['_time', 'time', 'timestamp', 'datetime', 'date']
export const ANNOTATION = /^#(datatype|group|default|constant|timezone|concat)\b ?/i
/** A column's name with its datatype, as `influx write` takes it. */
const NAME_AND_DATATYPE =
  /^[^|]*\|(measurement|tag|field|ignored?|time|dateTime|string|double|long|unsignedLong|boolean|duration)([:|]|$)/

const DELIMITERS = [',', ';', '\t', '|']
const MOST_TITLE_LINES = 100

export function looksLikeCsv(file: string, sample: string, flags: FileOptions): boolean {
  if (/\.lp(\.gz)?$/i.test(file)) return false
  if (
    /\.[ct]sv(\.gz)?$/i.test(file) ||
    flags.measurement ||
    flags.measurementColumn ||
    flags.time ||
    flags.tags
  )
    return true
  const lines = linesOf(sample)
  const first = lines.findIndex((line) => /^[^ ]* .*=/.test(line) && !line.startsWith('#'))
  return findLayout(first < 0 ? lines : lines.slice(0, first), flags) !== undefined
}

export function layoutOf(sample: string, flags: FileOptions): CsvLayout {
  const layout = findLayout(linesOf(sample), flags)
  if (layout) return layout
  throw new FileError(
    1,
    flags.time === undefined
      ? `found no header above a column of dates or with a column called ${TIME_COLUMNS.join(', ')}: name the column of times with --time`
      : `found no header with a column ${quoted(flags.time)} beside others: check --time and --delimiter`,
  )
}

/** Names in flags match a header whatever its letter case and spacing. */
export function isSameName(a: string, b: string): boolean {
  const plain = (name: string): string => name.normalize().replace(/\s+/g, ' ').trim().toLowerCase()
  return plain(a) === plain(b)
}

function linesOf(sample: string): string[] {
  return sample.split(/\r?\n/, MOST_TITLE_LINES)
}

/** One line, as it would be with one delimiter. */
interface Reading {
  readonly delimiter: string
  readonly skippedLines: number
  /** Those that are not empty. */
  readonly cells: readonly string[]
  /** With the empty cells. */
  readonly width: number
  /** A header's first column may lack a name. */
  readonly beginsEmpty: boolean
}

/** The table begins at its first annotation, or else at its header. */
function findLayout(lines: readonly string[], flags: FileOptions): CsvLayout | undefined {
  const given = flags.delimiter?.replace(/^(\\t|tab)$/, '\t') ?? /^"?sep=(.)/.exec(lines[0] ?? '')?.[1]
  const readings = lines.flatMap((line, skippedLines) =>
    (given ? [given] : DELIMITERS).map((delimiter): Reading => {
      const cells = cellsOf(line, delimiter)
      return {
        delimiter,
        skippedLines,
        cells: cells.filter(Boolean),
        width: cells.length,
        beginsEmpty: cells[0] === '',
      }
    }),
  )
  const annotations = readings.filter(
    ({ cells }) =>
      ANNOTATION.test(cells[0] ?? '') ||
      (cells.length > 1 && cells.some((cell) => NAME_AND_DATATYPE.test(cell))),
  )
  const firstAnnotation = annotations[0]?.skippedLines ?? lines.length
  const above = readings.filter(({ skippedLines }) => skippedLines < firstAnnotation)
  const header =
    headerByName(above, flags) ?? (flags.time === undefined ? headerAboveDates(above) : undefined)
  const { delimiter } = header ?? widest(annotations) ?? {}
  if (delimiter === undefined) return undefined
  const skippedLines = header?.skippedLines ?? firstAnnotation
  const byColumn = header ?? annotations.find(({ cells }) => !/^#(constant|concat|timezone)/i.test(cells[0]))
  const spaced = lines[byColumn?.skippedLines ?? skippedLines]
  return {
    delimiter,
    skippedLines,
    isAnnotated: !header,
    isPadded: [`${delimiter} `, ` ${delimiter}`].some((padding) => spaced.includes(padding)),
    head: lines
      .slice(skippedLines)
      .map((line) => cellsOf(line, delimiter))
      .filter((cells) => cells.some(Boolean)),
  }
}

function headerByName(readings: readonly Reading[], { time }: FileOptions): Reading | undefined {
  const names = time === undefined ? [...TIME_COLUMNS, 'last_changed'] : [time, ...time.split(',')]
  const isHeader = (cells: readonly string[]): boolean =>
    cells.length > 1 && cells.some((cell) => names.some((name) => isSameName(cell, name)))
  // A title such as "Date,2024-03-15" names a time too, but is narrower than the header, or holds a date.
  const headers = readings.filter(
    ({ cells }) => isHeader(cells) && !cells.some((cell) => /^\d+[-/.]\d+[-/.]\d/.test(cell)),
  )
  const firstData = readings.find(
    ({ skippedLines, cells }) =>
      skippedLines > headers[0]?.skippedLines && cells.some((cell) => /^-?\d/.test(cell)),
  )
  return widest(headers.filter(({ skippedLines }) => !firstData || skippedLines < firstData.skippedLines))
}

/** A line without dates, above one that has a date and is no wider. A title is narrower than the data. */
function headerAboveDates(readings: readonly Reading[]): Reading | undefined {
  const filled = readings.filter(({ cells }) => cells.length > 0)
  const headers = filled.filter(({ delimiter, skippedLines, cells, width }) => {
    const next = filled.find((other) => other.delimiter === delimiter && other.skippedLines > skippedLines)
    const isAboveDate = next && next.width > 1 && next.cells.length <= width && next.cells.some(isDate)
    return width > 1 && isAboveDate && !cells.some(isDate) && !cells.slice(0, 1).some(isNumber)
  })
  const [lowest] = headers.sort((a, b) => b.width - a.width)
  // Of two such lines the upper has the names, and the lower, such as one of units, is then reported as a bad row.
  const upper = filled.find(
    ({ delimiter, skippedLines, width, cells, beginsEmpty }) =>
      delimiter === lowest?.delimiter &&
      skippedLines === lowest.skippedLines - 1 &&
      width === lowest.width &&
      cells.length + Number(beginsEmpty) >= lowest.cells.length &&
      !cells.some(isDate),
  )
  return upper ?? lowest
}

function widest(readings: readonly Reading[]): Reading | undefined {
  return [...readings].sort((a, b) => b.cells.length - a.cells.length)[0]
}

function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: true, relax_quotes: true })[0] ?? []
  } catch {
    return []
  }
}

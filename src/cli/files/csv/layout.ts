import { parse } from 'csv-parse/sync'
import type { WriteFlags } from '../../commands/write.js'
import { quoted } from '../../terminal.js'
import { FileError } from '../text.js'

/** How a file's rows are to be found. */
export interface CsvLayout {
  readonly delimiter: string
  /** The lines above the header or its annotations, such as a title. */
  readonly skippedLines: number
  readonly isAnnotated: boolean
  /** Spaces around a cell are not part of it. InfluxDB does not quote a string that ends in one. */
  readonly isPadded: boolean
}

/** In order of preference. */
export const TIME_COLUMNS = ['_time', 'time', 'timestamp', 'datetime', 'date']
export const ANNOTATION = /^#(datatype|group|default|constant|timezone|concat)\b ?/

const DELIMITERS = [',', ';', '\t', '|']
const MOST_TITLE_LINES = 100

export function looksLikeCsv(file: string, sample: string, flags: WriteFlags): boolean {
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
  const first = lines.findIndex((line) => / .*=/.test(line) && !line.startsWith('#'))
  return findLayout(first < 0 ? lines : lines.slice(0, first), flags) !== undefined
}

export function layoutOf(sample: string, flags: WriteFlags): CsvLayout {
  const layout = findLayout(linesOf(sample), flags)
  if (layout) return layout
  throw new FileError(
    1,
    flags.time === undefined
      ? `found no header with a column called ${TIME_COLUMNS.join(', ')}: name the column of times with --time`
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

/** The table begins at its first annotation, or else at the line that names the column of times. */
function findLayout(lines: readonly string[], flags: WriteFlags): CsvLayout | undefined {
  const given = flags.delimiter?.replace(/^(\\t|tab)$/, '\t') ?? /^"?sep=(.)/.exec(lines[0] ?? '')?.[1]
  const names = flags.time === undefined ? TIME_COLUMNS : [flags.time]
  const readings = lines.flatMap((line, skippedLines) =>
    (given ? [given] : DELIMITERS).map((delimiter) => ({
      delimiter,
      skippedLines,
      cells: cellsOf(line, delimiter),
    })),
  )
  const widest = (some: typeof readings): (typeof readings)[number] | undefined =>
    some.sort((a, b) => b.cells.length - a.cells.length)[0]

  const annotations = readings.filter(({ cells }) => ANNOTATION.test(cells[0] ?? ''))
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
  const header = widest(
    headers.filter(({ skippedLines }) => skippedLines < (firstData?.skippedLines ?? lines.length)),
  )
  if (annotations.length === 0 || (header && header.skippedLines < annotations[0].skippedLines))
    return header && { ...header, isAnnotated: false, isPadded: true }
  const { skippedLines } = annotations[0]
  const delimiter = widest(annotations)?.delimiter ?? ','
  const isPadded = [`${delimiter} `, ` ${delimiter}`].some((padding) => lines[skippedLines].includes(padding))
  return { delimiter, skippedLines, isAnnotated: true, isPadded }
}

/** Those that are not empty. */
function cellsOf(line: string, delimiter: string): string[] {
  try {
    return parse(line, { delimiter, trim: true, relax_quotes: true })[0]?.filter(Boolean) ?? []
  } catch {
    return []
  }
}

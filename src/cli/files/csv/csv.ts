import { pipeline } from 'node:stream'
import { CsvError, parse } from 'csv-parse'
import { ignore } from '../../../compute/scheduling/async.js'
import { BatchBuilder } from '../../../model/batch.js'
import { overLimit } from '../../../model/limits.js'
import type { Load } from '../load.js'
import { countNewlines, FileError } from '../text.js'
import { annotatedPoints } from './annotated.js'
import { type CsvLayout, layoutOf } from './layout.js'
import { plainPoints } from './plain.js'
import type { CsvOptions, CsvRecord, Point } from './table.js'

/** Rows pass on in groups of about this many characters, and each group becomes a batch. */
const GROUP_LENGTH = 1024 * 1024

/** `sample` is the beginning of `text`. */
export async function* readCsv(
  text: AsyncIterable<string>,
  sample: string,
  options: CsvOptions,
): AsyncGenerator<Load> {
  if (sample.trim() === '') return
  const layout = layoutOf(sample, options)
  const read = layout.isAnnotated ? annotatedPoints : plainPoints
  let mayWarn = !layout.isAnnotated
  for await (const points of read(rowsOf(text, layout, options), layout.delimiter, options)) {
    const [earlier, later] = (mayWarn && findRepeat(points)) || []
    if (later)
      options.warn(
        `line ${later}: the row has the time and tags of line ${earlier}, and replaces it; is a column missing from --tags?`,
      )
    mayWarn &&= !later
    const builder = new BatchBuilder()
    for (const { key, time, entries } of points) builder.add(key, time, entries)
    if (points.length > 0) yield { batch: builder.build(), lines: points.map((point) => point.line) }
  }
}

function findRepeat(points: readonly Point[]): [earlier: number, later: number] | undefined {
  const lines = new Map<string, number>()
  for (const { key, time, line } of points) {
    const id = JSON.stringify([key.measurement, key.tags, String(time)])
    const earlier = lines.get(id)
    if (earlier) return [earlier, line]
    lines.set(id, line)
  }
  return undefined
}

/** Without the rows that are empty. */
async function* rowsOf(
  text: AsyncIterable<string>,
  layout: CsvLayout,
  { limits }: CsvOptions,
): AsyncGenerator<CsvRecord[]> {
  // The parser runs ahead of its reader, and knows better where a fault is.
  let nextLine = layout.skippedLines + 1
  const lines: number[] = []
  const parser = parse({
    delimiter: layout.delimiter,
    record_delimiter: ['\r\n', '\n'],
    trim: layout.isPadded,
    relax_column_count: true,
    relax_quotes: !layout.isAnnotated,
    max_record_size: limits.maxLineBytes,
    on_record(cells): string[] {
      lines.push(nextLine)
      nextLine += 1 + countNewlines(cells.join(''))
      return cells
    },
  })
  let rows: CsvRecord[] = []
  let length = 0
  try {
    for await (const cells of pipeline(withoutLines(text, layout.skippedLines), parser, ignore)) {
      const row: CsvRecord = { line: lines.shift() ?? nextLine, cells }
      if (row.cells.some((cell) => cell.trim() !== '')) rows.push(row)
      for (const cell of row.cells) length += cell.length + 1
      if (length < GROUP_LENGTH) continue
      yield rows
      ;[rows, length] = [[], 0]
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error
    const tooLong =
      error.code === 'CSV_MAX_RECORD_SIZE' ? `${overLimit('the row', limits, 'maxLineBytes')}, or ` : ''
    throw new FileError(nextLine, `${tooLong}a quote is not closed or not doubled`)
  }
  yield rows
}

async function* withoutLines(parts: AsyncIterable<string>, count: number): AsyncGenerator<string> {
  let left = count
  for await (const part of parts) {
    let start = 0
    for (; left > 0 && part.includes('\n', start); left--) start = part.indexOf('\n', start) + 1
    if (left === 0) yield part.slice(start)
  }
}

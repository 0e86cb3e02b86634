import { pipeline } from 'node:stream'
import { CsvError, parse, type Options as Syntax } from 'csv-parse'
import { ignore } from '../../compute/scheduling/async.js'
import { BatchBuilder } from '../../model/batch.js'
import { overLimit } from '../../model/limits.js'
import type { Load } from '../load.js'
import { countNewlines, FileError } from '../text.js'
import { annotatedPoints } from './annotated.js'
import { checkPoint, RowScale } from './bounds.js'
import { FieldTypes } from './field-types.js'
import { type CsvLayout, layoutOf } from './layout.js'
import { Overwrites } from './overwrites.js'
import { plainPoints } from './plain.js'
import type { CsvOptions, CsvRecord, PointReader } from './table.js'
import { isUnannotatedFlux, unannotatedFluxPoints } from './tools/flux.js'
import { homeAssistantPoints, isHomeAssistant } from './tools/home-assistant.js'
import { influxShellPoints, isInfluxShell } from './tools/influx-shell.js'
import { iotdbPoints, isIotdb } from './tools/iotdb.js'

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
  const [read, syntax] = kindOf(layout, options)
  const types = new FieldTypes(layout.delimiter, options)
  const overwrites = new Overwrites(options)
  for await (const group of read(rowsOf(text, layout, syntax, options), layout.delimiter, options)) {
    const points = overwrites.screen(group)
    if (options.isUpload) for (const point of points) checkPoint(point, options.limits)
    await types.learn(points)
    const builder = new BatchBuilder()
    for (const point of points) builder.add(point.key, point.time, types.entriesOf(point))
    if (points.length > 0) yield { batch: builder.build(), lines: points.map((point) => point.line) }
  }
  overwrites.finish()
}

/** InfluxDB does not quote a string that ends in a space, so its cells are trimmed only if the header's need it. */
function kindOf({ isAnnotated, isPadded, head }: CsvLayout, options: CsvOptions): [PointReader, Syntax] {
  if (isAnnotated) return [annotatedPoints, { trim: isPadded, raw: true }]
  if (isUnannotatedFlux(head[0])) return [unannotatedFluxPoints, { trim: isPadded }]
  if (isInfluxShell(head, options)) return [influxShellPoints, { trim: isPadded }]
  if (isIotdb(head)) return [iotdbPoints, { quote: false }]
  return [isHomeAssistant(head[0]) ? homeAssistantPoints : plainPoints, { trim: true, relax_quotes: true }]
}

/** Without the rows that are empty. */
async function* rowsOf(
  text: AsyncIterable<string>,
  layout: CsvLayout,
  syntax: Syntax,
  { limits, isUpload }: CsvOptions,
): AsyncGenerator<CsvRecord[]> {
  // The parser runs ahead of its reader, and knows better where a fault is.
  let nextLine = layout.skippedLines + 1
  const toRow = (parsed: string[] | { record: string[]; raw: string }): CsvRecord => {
    const line = nextLine
    const [cells, raw] = Array.isArray(parsed) ? [parsed] : [parsed.record, parsed.raw]
    nextLine += 1 + countNewlines(cells.join(''))
    return { line, cells, text: raw }
  }
  const parser = parse({
    ...syntax,
    delimiter: layout.delimiter,
    record_delimiter: ['\r\n', '\n'],
    relax_column_count: true,
    max_record_size: limits.maxLineBytes,
    on_record: toRow as unknown as Syntax['on_record'],
  })
  let rows: CsvRecord[] = []
  let length = 0
  const scale = isUpload ? new RowScale(limits) : undefined
  try {
    const all: AsyncIterable<CsvRecord> = pipeline(withoutLines(text, layout.skippedLines), parser, ignore)
    for await (const row of all) {
      if (row.cells.some((cell) => cell.trim() !== '')) rows.push(row)
      for (const cell of row.cells) length += cell.length + 1
      length += scale?.addedTo(row) ?? 0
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

import type { Pacer } from '../compute/scheduling/pacer.js'
import { type Batch, PART_POINTS } from '../model/batch.js'
import { InfluxError } from '../model/errors.js'
import { type Limits, overLimit } from '../model/limits.js'
import { QuotingError } from '../model/quoting-error.js'
import { floorDivide, NANOSECONDS, type TimeUnit } from '../model/time.js'
import { type Block, CellSupply, type Field, Fields, Measurement } from './blocks.js'
import { COMMA, Cursor, HASH, LineError, NEWLINE, SPACE, sameBytes } from './cursor.js'
import { readFieldKey, readFieldValue } from './fields.js'
import { readTimestamp } from './numbers.js'
import { LineCells, TIME_CELL } from './row.js'
import { checkKeyLength, readSeriesKey } from './series-key.js'

export interface ParseOptions {
  readonly precision: TimeUnit
  /** The time of lines that have none, before it is cut to the precision. */
  readonly now: bigint
  readonly limits: Limits
  /** If given, bad lines are passed over, and it hears of the first ones at the end. Too many still fail the body. */
  onBadLines?(lines: readonly BadLine[]): void
}

/** Like `PART_POINTS`, for the text of the points. */
export const PART_BYTES = 8 * 1024 * 1024

/** What is read between two looks at the clock. */
const SLICE_BYTES = 64 * 1024
const MAX_REPORTED_LINES = 20
/** A bad line takes far longer to read than a good one. */
const MAX_SKIPPED_LINES = 10_000
const MAX_QUOTED_BYTES = 1024
/** InfluxDB counts four bytes between a series key and a field key. */
const KEY_SEPARATOR_BYTES = 4

/** One bad line fails the whole body, with an error that names it. The batch does not refer to `bytes`. */
export function parseLineProtocol(bytes: Uint8Array, options: ParseOptions): Batch {
  const parser = new Parser(bytes, options)
  parser.read(Infinity, Infinity)
  return parser.take()
}

/** The same, sharing the event loop. */
export function parseWhole(bytes: Uint8Array, options: ParseOptions, pacer: Pacer): Promise<Batch> {
  return nextPart(new Parser(bytes, options), pacer, Infinity, Infinity)
}

/**
 * The same as consecutive batches, none too large to be stored without holding up other requests. Only one is
 * in memory at a time, so a body of several is read twice: no part comes before all lines are known to be good.
 */
export async function parseInParts(
  bytes: Uint8Array,
  options: ParseOptions,
  pacer: Pacer,
  mustStayWhole: (part: Batch) => Promise<boolean>,
): Promise<Iterable<Batch> | AsyncIterable<Batch>> {
  const parser = new Parser(bytes, options)
  let part = await nextPart(parser, pacer)
  if (parser.isAtEnd) return [part]
  while (!(await mustStayWhole(part))) {
    if (parser.isAtEnd) return partsOf(new Parser(bytes, options), pacer)
    part = await nextPart(parser, pacer)
  }
  return [await parseWhole(bytes, options, pacer)]
}

async function* partsOf(parser: Parser, pacer: Pacer): AsyncGenerator<Batch> {
  while (!parser.isAtEnd) yield await nextPart(parser, pacer)
}

async function nextPart(
  parser: Parser,
  pacer: Pacer,
  maxPoints = PART_POINTS,
  maxBytes = PART_BYTES,
): Promise<Batch> {
  const untilPoint = parser.points + maxPoints
  const untilByte = parser.position + maxBytes
  while (!parser.isAtEnd && parser.points < untilPoint && parser.position < untilByte) {
    if (pacer.due(SLICE_BYTES)) await pacer.pause()
    parser.read(untilPoint, parser.position + SLICE_BYTES)
  }
  return parser.take()
}

export interface BadLine {
  readonly line: number
  readonly text: string
  readonly cause: string
}

export function errorOfLines(lines: readonly BadLine[]): InfluxError {
  return new QuotingError(
    'invalid',
    lines.map(({ line, text, cause }) => `unable to parse '${text}': ${cause} (line ${line})`).join('\n'),
    lines.map(({ line, cause }) => `line ${line}: ${cause}`).join('; '),
  )
}

class Parser {
  readonly #cursor: Cursor
  readonly #limits: Limits
  readonly #unit: number
  readonly #now: { readonly low: number; readonly approximate: number }
  readonly #measurements = new Map<string, Measurement>()
  readonly #knownFields = new Fields()
  readonly #supply = new CellSupply()
  /** Those with points in the current part. */
  readonly #blocks: Block[] = []
  readonly #counted = new Set<Block>()
  readonly #row = new LineCells()
  /** Begins with the different fields of the line being read. */
  readonly #fields: Field[] = []
  readonly #failures: BadLine[] = []
  readonly #onBadLines: ParseOptions['onBadLines']
  readonly #mostFailures: number
  #points = 0
  #columns = 0
  /** The last position whose line was named. */
  #numbered = { position: 0, line: 1 }

  constructor(bytes: Uint8Array, { precision, now, limits, onBadLines }: ParseOptions) {
    const unit = NANOSECONDS[precision]
    const time = floorDivide(now, unit) * unit
    this.#cursor = new Cursor(bytes)
    if (bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf) this.#cursor.at = 3
    this.#limits = limits
    this.#onBadLines = onBadLines
    this.#mostFailures = onBadLines ? MAX_SKIPPED_LINES : MAX_REPORTED_LINES
    this.#unit = Number(unit)
    this.#now = { low: Number(BigInt.asIntN(32, time)), approximate: Number(time) }
  }

  get points(): number {
    return this.#points
  }

  get position(): number {
    return this.#cursor.at
  }

  get isAtEnd(): boolean {
    return this.#cursor.at >= this.#cursor.end || this.#failures.length === this.#mostFailures
  }

  /** The points that were read since the last call. At the end, it throws if any line was bad. */
  take(): Batch {
    if (this.isAtEnd && this.#failures.length > 0) {
      const first = this.#failures.slice(0, MAX_REPORTED_LINES)
      if (!this.#onBadLines || this.#failures.length === this.#mostFailures) throw errorOfLines(first)
      this.#onBadLines(first)
    }
    const strings = this.#row.strings.splice(0)
    return this.#blocks.splice(0).map((block) => block.take(strings))
  }

  /** body = [ byte-order mark ] { [ point | "#" comment ] newline } */
  read(untilPoint: number, untilByte: number): void {
    const cursor = this.#cursor
    const failures = this.#failures
    const { bytes } = cursor
    const end = Math.min(untilByte, cursor.end)
    while (cursor.at < end && this.#points < untilPoint && failures.length < this.#mostFailures) {
      cursor.skipBlanks()
      const start = cursor.at
      try {
        if (!cursor.endsLine(start) && bytes[start] !== HASH) this.#readPoint()
      } catch (error) {
        if (!(error instanceof LineError)) throw error
        failures.push(this.#describe(start, error.message))
      }
      if (cursor.byteAt(cursor.at) !== NEWLINE) cursor.skipToNewline()
      cursor.at++
    }
  }

  /** point = key " " fields [ " " timestamp ] */
  #readPoint(): void {
    const cursor = this.#cursor
    const start = cursor.at
    const ordinal = this.#points++
    const key = readSeriesKey(cursor, this.#limits)
    const keyBytes = cursor.at - start
    if (key.tags.length > this.#limits.maxTagsPerPoint) this.#refuse('the number of tags', 'maxTagsPerPoint')

    const measurement = this.#measurement(key.measurement)
    const count = this.#readFields(measurement, ordinal, keyBytes)
    this.#readTime()
    if (cursor.at - start > this.#limits.maxLineBytes) this.#refuse('the length', 'maxLineBytes')
    const block = measurement.blockFor(ordinal, this.#fields, count)
    if (block.isEmpty) this.#addBlock(block, count)
    block.append(key, ordinal, this.#row)
  }

  #addBlock(block: Block, fieldCount: number): void {
    this.#blocks.push(block)
    if (this.#counted.has(block)) return
    this.#counted.add(block)
    this.#columns += 1 + fieldCount
    if (this.#columns > this.#limits.maxColumnsPerWrite)
      this.#refuse('the number of columns', 'maxColumnsPerWrite')
  }

  /** fields = key "=" value { "," key "=" value }. Returns how many different ones there are. */
  #readFields(measurement: Measurement, line: number, keyBytes: number): number {
    const cursor = this.#cursor
    let count = 0
    let previous: Field | undefined
    cursor.skipBlanks()
    for (let cell = TIME_CELL + 1; ; cell++) {
      if (cell > this.#limits.maxFieldsPerPoint) this.#refuse('the number of fields', 'maxFieldsPerPoint')
      const field = this.#readField(previous ? previous.next : measurement.first, cell, keyBytes)
      if (previous) previous.next = field
      else measurement.first = field
      previous = field
      if (field.line !== line) this.#fields[count++] = field
      field.line = line
      field.cell = cell
      if (cursor.byteAt(cursor.at) !== COMMA) return count
      cursor.at++
    }
  }

  #readField(guess: Field | undefined, cell: number, keyBytes: number): Field {
    const cursor = this.#cursor
    const start = cursor.at
    const expected = guess !== undefined && this.#skipKeyOf(guess) ? guess : undefined
    const name = expected ? expected.name : readFieldKey(cursor)
    const length = cursor.at - start
    checkKeyLength(keyBytes + KEY_SEPARATOR_BYTES + length - 1, this.#limits)
    this.#row.reserve(cell)
    const type = readFieldValue(cursor, this.#row, cell)
    return expected?.type === type ? expected : this.#knownFields.get(name, type, start, length)
  }

  #skipKeyOf({ start, length }: Field): boolean {
    const cursor = this.#cursor
    const { view, at } = cursor
    if (at + length > cursor.end || !sameBytes(view, at, view, start, length)) return false
    cursor.at += length
    return true
  }

  #readTime(): void {
    const cursor = this.#cursor
    cursor.skipBlanks()
    if (cursor.endsLine(cursor.at)) {
      this.#row.setInteger(TIME_CELL, this.#now.low, this.#now.approximate)
      return
    }
    readTimestamp(cursor, this.#row, this.#unit)
    while (cursor.byteAt(cursor.at) === SPACE) cursor.at++
    if (!cursor.endsLine(cursor.at)) throw new LineError('point is invalid: text follows the timestamp')
  }

  #measurement(name: string): Measurement {
    let measurement = this.#measurements.get(name)
    if (measurement === undefined) {
      measurement = new Measurement(name, this.#supply, this.#knownFields, this.#fields[0])
      this.#measurements.set(name, measurement)
    }
    return measurement
  }

  /** The code makes Telegraf split its batch, and so lose this line only. */
  #refuse(what: string, limit: keyof Limits): never {
    const line = this.#lineNumberAt(this.#cursor.at)
    throw new InfluxError('request too large', overLimit(`line ${line}: ${what}`, this.#limits, limit))
  }

  #describe(start: number, cause: string): BadLine {
    const cursor = this.#cursor
    cursor.skipToNewline()
    const end = Math.min(cursor.at, start + MAX_QUOTED_BYTES)
    const text = new TextDecoder().decode(cursor.bytes.subarray(start, end)).replace(/\r$/, '')
    return { line: this.#lineNumberAt(start), text: end < cursor.at ? `${text}...` : text, cause }
  }

  #lineNumberAt(position: number): number {
    const { bytes } = this.#cursor
    let { position: at, line } = this.#numbered
    for (; at < position; at++) if (bytes[at] === NEWLINE) line++
    this.#numbered = { position, line }
    return line
  }
}

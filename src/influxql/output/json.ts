import { BoundedCache } from '../../compute/collections/bounded-cache.js'
import { type ByteWriter, CELL_BYTES } from '../../compute/text/byte-writer.js'
import { formatFloat } from '../../compute/text/float-format.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { halvesOf } from '../../model/columns.js'
import { invalid } from '../errors.js'
import type { Cell, Column, Heading, Rows } from '../result.js'
import { epochUnit, type Format } from './format.js'

const [QUOTE, COMMA] = new TextEncoder().encode('",')
/** One time, and its halves. A view of each series' own times would cost more than its rows do. */
const TIME = new BigInt64Array(1)
const HALVES = halvesOf(TIME)

/** Copying this many characters costs less than calling the encoder. */
const SHORT_TEXT = 64

export interface JsonOptions {
  /** Without one, times are RFC 3339. */
  readonly epoch?: string
  /** With one, every series, and every so many rows of it, is a document on a line of its own. */
  readonly chunkSize?: number
  /** Gives large floats an exponent, so that a reader can tell them from 64-bit integers. */
  readonly marksFloats?: boolean
}

export class JsonFormat implements Format {
  readonly #options: JsonOptions
  readonly #unit: bigint | undefined
  /** As JSON: the names and lists of columns, which most series repeat. */
  readonly #quoted = new BoundedCache<string | readonly string[], string>(1024)
  #statementId = -1
  #heading: Heading | undefined
  /** In the open series, or in its open chunk. */
  #rowsWritten = 0

  constructor(options: JsonOptions) {
    this.#options = options
    this.#unit = options.epoch ? epochUnit(options.epoch) : undefined
  }

  begin(statementId: number): string {
    this.#statementId = statementId
    this.#heading = undefined
    const isFirst = statementId === 0 || this.#options.chunkSize !== undefined
    return `${isFirst ? '{"results":[' : ','}{"statement_id":${statementId}`
  }

  heading(heading: Heading): string {
    if (this.#heading === undefined) return `,"series":[${this.#openSeries(heading)}`
    if (this.#options.chunkSize !== undefined) return this.#nextChunk(heading, '')
    return `${this.#closeSeries()},${this.#openSeries(heading)}`
  }

  rows({ heading, times, columns }: Rows, from: number, to: number, out: ByteWriter): void {
    const { chunkSize, marksFloats = false } = this.#options
    for (const column of columns) checkFinite(column, from, to)
    for (let row = from; row < to; row++) {
      if (this.#rowsWritten === chunkSize) out.text(this.#nextChunk(heading, ',"partial":true'))
      out.text(this.#rowsWritten++ === 0 ? ',"values":[[' : ',[', 2 * CELL_BYTES)
      if (times !== undefined) this.#writeTime(times, row, heading, out)
      for (let slot = 0; slot < columns.length; slot++) {
        out.reserve(1 + CELL_BYTES)
        if (slot > 0 || times !== undefined) out.byte(COMMA)
        writeCell(columns[slot][row], marksFloats, out)
      }
      out.text(']')
    }
  }

  end(): string {
    return this.#closeStatement('')
  }

  fail(message: string, isAnew: boolean): string {
    return (
      (isAnew ? this.begin(this.#statementId) : '') +
      this.#closeStatement(`,"error":${JSON.stringify(message)}`)
    )
  }

  close(): string {
    if (this.#options.chunkSize !== undefined) return ''
    return this.#statementId < 0 ? '{}\n' : ']}\n'
  }

  #writeTime(times: BigInt64Array, row: number, { zone }: Heading, out: ByteWriter): void {
    if (this.#unit !== undefined) out.text(String(times[row] / this.#unit))
    else if (zone !== undefined) out.text(`"${formatRfc3339(times[row], zone)}"`)
    else {
      TIME[0] = times[row]
      out.byte(QUOTE)
      out.time(HALVES[0], HALVES[1])
      out.byte(QUOTE)
    }
  }

  #openSeries(heading: Heading): string {
    const { name, tags, columns } = heading
    this.#heading = heading
    this.#rowsWritten = 0
    let text = name === '' ? '{' : `{"name":${this.#quoted.get(name, JSON.stringify)},`
    for (let at = 0; at < tags.length; at++) {
      text += `${at === 0 ? '"tags":{' : ','}${this.#quoted.get(tags[at][0], JSON.stringify)}:${quote(tags[at][1])}`
    }
    return `${text}${tags.length > 0 ? '},' : ''}"columns":${this.#quoted.get(columns, JSON.stringify)}`
  }

  #closeSeries(more = ''): string {
    return `${this.#rowsWritten > 0 ? ']' : ''}${more}}`
  }

  #nextChunk(heading: Heading, more: string): string {
    return `${this.#closeSeries(more)}],"partial":true}]}\n${this.begin(this.#statementId)}${this.heading(heading)}`
  }

  #closeStatement(more: string): string {
    const series = this.#heading === undefined ? '' : `${this.#closeSeries()}]`
    return `${series}${more}}${this.#options.chunkSize === undefined ? '' : ']}\n'}`
  }
}

/** `JSON.stringify` is slow to start, and most texts need no escape. */
function quote(text: string): string {
  return /[^ !#-[\]-~]/.test(text) ? JSON.stringify(text) : `"${text}"`
}

export function checkFinite(column: Column, from: number, to: number): void {
  if (column instanceof BigInt64Array) return
  for (let row = from; row < to; row++) {
    const value = column[row]
    if (typeof value !== 'number' || Math.abs(value) !== Number.POSITIVE_INFINITY) continue
    throw invalid(`json: unsupported value: ${formatFloat(value)}`)
  }
}

function writeCell(value: Cell, marksFloats: boolean, out: ByteWriter): void {
  if (typeof value === 'string') {
    if (value.length > SHORT_TEXT || !out.quotedIfPlain(value)) out.text(quote(value))
  } else if (typeof value === 'number') writeFloat(value, marksFloats, out)
  else if (typeof value === 'bigint' && Math.abs(Number(value)) < 2 ** 31) out.smallInteger(Number(value))
  else out.text(String(value))
}

/** As in Go, only very small and very large floats have an exponent. */
function writeFloat(value: number, marksFloats: boolean, out: ByteWriter): void {
  const size = Math.abs(value)
  if (size === 0 || (size >= 1e-6 && size <= Number.MAX_SAFE_INTEGER)) out.float(value, 0)
  else if (Number.isNaN(value)) out.text('null')
  else out.text(marksFloats ? value.toExponential() : String(value))
}

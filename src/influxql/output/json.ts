import { formatRfc3339 } from '../../compute/rfc3339.js'
import { invalid } from '../errors.js'
import type { Cell, Heading, Rows } from '../result.js'
import { epochUnit, type Format, timeWriter } from './format.js'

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
  #statementId = -1
  #heading: Heading | undefined
  /** In the open series, or in its open chunk. */
  #rowsWritten = 0

  constructor(options: JsonOptions) {
    this.#options = options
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

  rows({ heading, times, columns }: Rows, from: number, to: number): string {
    const { epoch, chunkSize, marksFloats = false } = this.#options
    const unit = epoch ? epochUnit(epoch) : undefined
    const timeAt =
      times &&
      timeWriter(times, (time) => (unit ? String(time / unit) : `"${formatRfc3339(time, heading.zone)}"`))
    const rows: string[] = []
    for (let row = from; row < to; row++) {
      let text = timeAt ? timeAt(row) : cellText(columns[0][row], marksFloats)
      for (let slot = timeAt ? 0 : 1; slot < columns.length; slot++)
        text += `,${cellText(columns[slot][row], marksFloats)}`
      rows.push(text)
    }
    let text = ''
    for (let at = 0; at < rows.length; ) {
      if (this.#rowsWritten === chunkSize) text += this.#nextChunk(heading, ',"partial":true')
      const run = chunkSize === undefined ? rows : rows.slice(at, at + chunkSize - this.#rowsWritten)
      text += `${this.#rowsWritten === 0 ? ',"values":[' : ','}[${run.join('],[')}]`
      this.#rowsWritten += run.length
      at += run.length
    }
    return text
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

  #openSeries(heading: Heading): string {
    const { name, tags, columns } = heading
    this.#heading = heading
    this.#rowsWritten = 0
    const pairs = tags.map((tag) => tag.map((text) => JSON.stringify(text)).join(':'))
    return `{${name && `"name":${JSON.stringify(name)},`}${pairs.length > 0 ? `"tags":{${pairs.join(',')}},` : ''}"columns":${JSON.stringify(columns)}`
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

function cellText(value: Cell, marksFloats: boolean): string {
  if (typeof value !== 'number') return typeof value === 'string' ? JSON.stringify(value) : String(value)
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return Object.is(value, -0) ? '-0' : String(value)
  if (Number.isNaN(value)) return 'null'
  if (!Number.isFinite(value)) throw invalid(`json: unsupported value: ${value > 0 ? '+' : '-'}Inf`)
  return marksFloats ? value.toExponential() : String(value)
}

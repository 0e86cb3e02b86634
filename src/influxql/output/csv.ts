import { type ByteWriter, CELL_BYTES } from '../../compute/text/byte-writer.js'
import type { Cell, Heading, Rows } from '../result.js'
import { epochUnit, type Format } from './format.js'

/** A header for each statement that has rows, with an empty line between them. Times are always numbers. */
export class CsvFormat implements Format {
  readonly #unit: bigint
  #header: string | undefined
  #columns: Heading['columns'] | undefined
  #hasText = false
  #hadTextAtBegin = false
  #prefix = ''

  constructor(epoch = '') {
    this.#unit = epochUnit(epoch)
  }

  begin(): string {
    this.#header = this.#columns = undefined
    this.#hadTextAtBegin = this.#hasText
    return ''
  }

  heading({ name, tags, columns }: Heading): string {
    this.#prefix = line([
      name,
      tags
        .filter(([, value]) => value !== '')
        .map((tag) => tag.join('='))
        .join(','),
    ])
    if (columns === this.#columns) return ''
    this.#columns = columns
    const header = line(['name', 'tags', ...columns])
    if (header === this.#header) return ''
    this.#header = header
    return this.#section(header)
  }

  rows({ times, columns }: Rows, from: number, to: number, out: ByteWriter): void {
    for (let row = from; row < to; row++) {
      out.text(times === undefined ? this.#prefix : `${this.#prefix},${times[row] / this.#unit}`)
      for (const column of columns) {
        const value = column[row]
        out.text(',', CELL_BYTES)
        if (typeof value !== 'number') out.text(cellText(value))
        else if (!Number.isNaN(value)) out.float(value, 0)
      }
      out.text('\n')
    }
  }

  end(): string {
    return ''
  }

  fail(message: string, isAnew: boolean): string {
    if (isAnew) this.#hasText = this.#hadTextAtBegin
    return this.#section(`error\n${cellText(message)}`)
  }

  close(): string {
    return ''
  }

  #section(text: string): string {
    const gap = this.#hasText ? '\n' : ''
    this.#hasText = true
    return `${gap}${text}\n`
  }
}

function line(cells: readonly string[]): string {
  return cells.map(cellText).join(',')
}

function cellText(value: Cell): string {
  if (typeof value !== 'string') return String(value ?? '')
  return /^\s|[",\r\n]|^\\\.$/.test(value) ? `"${value.replaceAll('"', '""')}"` : value
}

import { formatFloat } from '../../compute/float-format.js'
import type { Cell, Heading, Rows } from '../result.js'

import { epochUnit, type Format, timeWriter } from './format.js'

/** A header for each statement that has rows, with an empty line between them. Times are always numbers. */
export class CsvFormat implements Format {
  readonly #unit: bigint
  #header: string | undefined
  #hasText = false
  #hadTextAtBegin = false
  #prefix = ''

  constructor(epoch = '') {
    this.#unit = epochUnit(epoch)
  }

  begin(): string {
    this.#header = undefined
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
    const header = line(['name', 'tags', ...columns])
    if (header === this.#header) return ''
    this.#header = header
    return this.#section(header)
  }

  rows({ times, columns }: Rows, from: number, to: number): string {
    const timeAt = times && timeWriter(times, (time) => `,${time / this.#unit}`)
    let text = ''
    for (let row = from; row < to; row++) {
      text += this.#prefix + (timeAt?.(row) ?? '')
      for (const column of columns) text += `,${cellText(column[row])}`
      text += '\n'
    }
    return text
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
  if (typeof value === 'number') return Number.isNaN(value) ? '' : formatFloat(value)
  if (typeof value !== 'string') return String(value ?? '')
  return /^\s|[",\r\n]|^\\\.$/.test(value) ? `"${value.replaceAll('"', '""')}"` : value
}

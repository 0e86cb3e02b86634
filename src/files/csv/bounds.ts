// Holds an uploaded CSV to the limits that line protocol's parser applies to a write.

import { InfluxError } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { ANNOTATION } from './layout.js'
import type { CsvRecord, Point } from './table.js'

/** Room for a time, a measurement, and the columns that Flux adds. */
const OTHER_COLUMNS = 16

export function checkPoint({ line, key, entries }: Point, limits: Limits): void {
  if (key.tags.length > limits.maxTagsPerPoint) refuse(line, 'the number of tags', limits, 'maxTagsPerPoint')
  if (entries.length > limits.maxFieldsPerPoint)
    refuse(line, 'the number of fields', limits, 'maxFieldsPerPoint')
  let bytes = Buffer.byteLength(key.measurement)
  for (const [name, value] of key.tags) bytes += Buffer.byteLength(name) + Buffer.byteLength(value) + 2
  if (entries.some(({ name }) => bytes + Buffer.byteLength(name) > limits.maxKeyBytes))
    refuse(line, 'the series key', limits, 'maxKeyBytes')
}

/**
 * A short row can make a large point, since `#constant`, `#concat` and defaults add to every row below them. This says
 * by how much at most, so that a group of rows stays small in memory.
 */
export class RowScale {
  #widest = 0
  #addedLength = 0
  #placeholders = 0
  #isInAnnotations = false

  constructor(private readonly limits: Limits) {}

  addedTo({ line, cells }: CsvRecord): number {
    const { limits } = this
    if (cells.length > limits.maxFieldsPerPoint + limits.maxTagsPerPoint + OTHER_COLUMNS)
      refuse(line, 'the number of columns', limits, 'maxFieldsPerPoint')
    this.#widest = Math.max(this.#widest, cells.length)
    const kind = ANNOTATION.exec(cells[0])?.[1].toLowerCase()
    if (kind && !this.#isInAnnotations) this.#addedLength = this.#placeholders = 0
    if (cells.length > 1 || cells[0] !== '') this.#isInAnnotations = kind !== undefined
    if (kind === 'constant' || kind === 'concat') {
      const text = cells.join(',')
      this.#addedLength += text.length
      this.#placeholders += text.split('${').length - 1
    }
    if (kind) return 0
    const longest = this.#placeholders > 0 ? Math.max(...cells.map((cell) => cell.length)) : 0
    const added = this.#addedLength + this.#placeholders * longest
    if (added > limits.maxLineBytes)
      refuse(line, 'what the annotations add to the row', limits, 'maxLineBytes')
    return added + this.#widest - cells.length
  }
}

function refuse(line: number, what: string, limits: Limits, name: keyof Limits): never {
  throw new InfluxError('request too large', `line ${line}: ${overLimit(what, limits, name)}`)
}

import type { FieldEntry } from '../../model/batch.js'
import { InfluxError } from '../../model/errors.js'
import { NANOSECONDS } from '../../model/time.js'
import { quote, RowError } from '../common/errors.js'
import type { ReadOptions } from '../common/ingest.js'
import { integerOf } from '../common/numbers.js'
import type { Point, WrittenTag } from '../common/point.js'
import { parseLiteral } from './values.js'

const UNITS: ReadonlyMap<string, bigint> = new Map([
  ['', NANOSECONDS.ns],
  ['n', NANOSECONDS.ns],
  ['ns', NANOSECONDS.ns],
  ['u', NANOSECONDS.us],
  ['us', NANOSECONDS.us],
  ['μ', NANOSECONDS.us],
  ['µ', NANOSECONDS.us],
  ['ms', NANOSECONDS.ms],
  ['s', NANOSECONDS.s],
  ['m', NANOSECONDS.m],
  ['h', NANOSECONDS.h],
])

export class PrecisionError extends InfluxError {
  constructor(precision: string) {
    super('invalid', `invalid precision ${quote(precision)}: use h, m, s, ms, u or ns`)
  }
}

export function lineReader({ precision, now }: ReadOptions): (row: string) => Point {
  const unit = UNITS.get(precision)
  if (unit === undefined) throw new PrecisionError(precision)
  return (row) => new LineReader(row).point(unit, now)
}

class LineReader {
  #at = 0

  constructor(readonly line: string) {}

  /** point = measurement { "," tag } " " field { "," field } [ " " timestamp ] */
  point(unit: bigint, now: bigint): Point {
    const measurement = this.#name(', ')
    const tags: WrittenTag[] = []
    while (this.#take(',')) tags.push([this.#key('tag'), this.#tagValue()])
    while (this.#take(' '));
    if (this.#at === this.line.length) throw new RowError('missing fields')
    const fields: FieldEntry[] = []
    do fields.push({ name: this.#key('field'), ...parseLiteral(this.#literal()) })
    while (this.#take(','))

    const timestamp = this.line.slice(this.#at).trim()
    const count = timestamp === '' ? 0n : integerOf(timestamp)
    if (count === undefined || count < 0n) throw new RowError(`invalid timestamp ${quote(timestamp)}`)
    return { measurement, tags, fields, time: count === 0n ? now : count * unit }
  }

  #key(kind: 'tag' | 'field'): string {
    const key = this.#name(',= ')
    if (!this.#take('=')) throw new RowError(`${kind} ${quote(key)} has no value`)
    return key
  }

  #tagValue(): string {
    const value = this.#name(',= ')
    if (this.#take('=')) throw new RowError(`an unescaped "=" follows the tag value ${quote(value)}`)
    return value
  }

  /** A backslash escapes a separator or another backslash, and otherwise stands for itself. */
  #name(separators: string): string {
    const { line } = this
    let name = ''
    let start = this.#at
    for (; this.#at < line.length && !separators.includes(line[this.#at]); this.#at++) {
      const next = line[this.#at + 1]
      if (line[this.#at] !== '\\' || next === undefined || (next !== '\\' && !separators.includes(next)))
        continue
      name += line.slice(start, this.#at)
      start = ++this.#at
    }
    return name + line.slice(start, this.#at)
  }

  #literal(): string {
    const { line } = this
    const start = this.#at
    let quoted = false
    for (; this.#at < line.length; this.#at++) {
      const character = line[this.#at]
      if (character === '"') quoted = !quoted
      else if (quoted && character === '\\') this.#at++
      else if (!quoted && (character === ',' || character === ' ')) break
    }
    if (quoted) throw new RowError('unbalanced quotes')
    return line.slice(start, this.#at)
  }

  #take(character: string): boolean {
    if (this.line[this.#at] !== character) return false
    this.#at++
    return true
  }
}

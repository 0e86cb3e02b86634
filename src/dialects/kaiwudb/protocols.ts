import { formatFloat } from '../../compute/text/float-format.js'
import type { FieldEntry } from '../../model/batch.js'
import { malformedJson, quote, RowError } from '../common/errors.js'
import { type Json, JsonNumber, parseJsonPoint } from '../common/exact-json.js'
import type { Protocol, ReadOptions } from '../common/ingest.js'
import { jsonRowsOf, startsJsonArray } from '../common/json-rows.js'
import { linesOf, telnetTagOf } from '../common/lines.js'
import { doubleOf, integerOf, isDecimal } from '../common/numbers.js'
import type { Point, WrittenTag } from '../common/point.js'

const VALUE_FIELD = 'value'

export const KAIWUDB = {
  line: { rowsOf: linesOf, reader: (options) => (row) => readLine(row, options) },
  telnet: { rowsOf: linesOf, reader: () => readTelnet },
  json: { rowsOf: arrayItemsOf, reader: (options) => (row) => readJson(row, options), stopsAtBadRow: true },
} satisfies Record<string, Protocol>

/** line = measurement { "," tag } " " field { "," field } [ " " nanoseconds ], with no backslash escapes */
function readLine(row: string, { now }: ReadOptions): Point {
  const [key, fieldSet, timestamp, extra] = splitOutsideQuotes(row, ' ').filter((part) => part !== '')
  if (fieldSet === undefined || extra !== undefined)
    throw new RowError('expected a key, fields and a timestamp')
  const time = timestamp === undefined ? now : integerOf(timestamp)
  if (time === undefined) throw new RowError(`invalid timestamp ${quote(timestamp)}`)
  const [measurement, ...tags] = splitOutsideQuotes(key, ',')
  const fields = splitOutsideQuotes(fieldSet, ',').map((field) => fieldOf(...pairOf(field)))
  return { measurement, tags: tags.map(pairOf), time, fields }
}

function splitOutsideQuotes(text: string, separator: string): string[] {
  const parts: string[] = []
  let start = 0
  let quoted = false
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '"') quoted = !quoted
    else if (text[at] === separator && !quoted) {
      parts.push(text.slice(start, at))
      start = at + 1
    }
  }
  if (quoted) throw new RowError('unbalanced quotes')
  return [...parts, text.slice(start)]
}

function pairOf(text: string): [key: string, value: string] {
  const [key, value, extra] = splitOutsideQuotes(text, '=')
  if (value === undefined || extra !== undefined) throw new RowError(`expected key=value, not ${quote(text)}`)
  return [key, value]
}

function fieldOf(name: string, literal: string): FieldEntry {
  if (literal.startsWith('"') && literal.endsWith('"'))
    return { name, type: 'string', value: literal.slice(1, -1) }
  if (/^(?:t|true|f|false)$/i.test(literal)) return { name, type: 'boolean', value: /^t/i.test(literal) }
  if (isDecimal(literal)) return { name, type: 'float', value: doubleOf(literal) }
  // KaiwuDB has no unsigned type.
  const value = /^-?\d+i$|^\d+u$/.test(literal) ? integerOf(literal.slice(0, -1)) : undefined
  if (value === undefined) throw new RowError(`invalid value ${quote(literal)}`)
  if (value !== BigInt.asIntN(64, value)) throw new RowError(`${quote(literal)} is out of range for INT8`)
  return { name, type: 'integer', value }
}

/** line = metric timestamp value tag { tag } */
function readTelnet(row: string): Point {
  const [measurement, timestamp, value, ...tags] = row.split(/[ \t]+/)
  if (tags.length === 0) throw new RowError('expected a metric, a timestamp, a value and tags')
  const time = timeOfDigits(timestamp)
  if (!isDecimal(value)) throw new RowError(`invalid value ${quote(value)}`)
  const fields: FieldEntry[] = [{ name: VALUE_FIELD, type: 'float', value: doubleOf(value) }]
  return { measurement, tags: tags.map(telnetTagOf), time, fields }
}

/** KaiwuDB pads or cuts any digits to 13. That is right for these four units, and garbles any other length. */
function timeOfDigits(timestamp: string): bigint {
  if (/^(?:0|\d{10}(?:\d{3}){0,3})$/.test(timestamp)) return BigInt(timestamp.padEnd(19, '0'))
  throw new RowError(`invalid timestamp ${quote(timestamp)}: it must have 10, 13, 16 or 19 digits`)
}

function arrayItemsOf(body: Uint8Array): Iterable<Uint8Array> {
  if (!startsJsonArray(body)) throw malformedJson('the body must be an array')
  return jsonRowsOf(body)
}

function readJson(row: string, { limits }: ReadOptions): Point {
  const point = parseJsonPoint(row, limits)
  const [measurement, timestamp, value, tags] = ['metric', 'timestamp', 'value', 'tags'].map((key) =>
    point.get(key),
  )
  if (typeof measurement !== 'string') throw new RowError('the metric must be a string')
  if (!(timestamp instanceof JsonNumber)) throw new RowError('the timestamp must be a number')
  if (!(tags instanceof Map) || tags.size === 0) throw new RowError('a point needs at least one tag')
  const time = timeOfDigits(timestamp.text)
  return { measurement, tags: Array.from(tags, jsonTagOf), time, fields: [jsonFieldOf(value)] }
}

function jsonFieldOf(value: Json | undefined): FieldEntry {
  if (value instanceof JsonNumber) return { name: VALUE_FIELD, type: 'float', value: doubleOf(value.text) }
  if (typeof value === 'string') return { name: VALUE_FIELD, type: 'string', value }
  throw new RowError('the value must be a number or a string')
}

function jsonTagOf([key, value]: [string, Json]): WrittenTag {
  if (value instanceof JsonNumber) return [key, formatFloat(doubleOf(value.text)), 'f64']
  if (typeof value === 'string') return [key, value]
  throw new RowError(`tag ${quote(key)} must be a string or a number`)
}

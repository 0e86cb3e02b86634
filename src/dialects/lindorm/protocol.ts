import type { FieldEntry } from '../../model/batch.js'
import { NANOSECONDS } from '../../model/time.js'
import { quote, RowError } from '../common/errors.js'
import { type Json, JsonNumber, parseJsonPoint, scalarText } from '../common/exact-json.js'
import type { Protocol, ReadOptions } from '../common/ingest.js'
import { jsonRowsOf } from '../common/json-rows.js'
import { checkCharacters, checkLength } from '../common/names.js'
import { doubleOf, integerOf } from '../common/numbers.js'
import type { Point } from '../common/point.js'

const FIRST_IN_SECONDS = 4_284_768n
const LAST_IN_SECONDS = 9_999_999_999n
const LAST_IN_MILLISECONDS = 9_999_999_999_999n
const MAX_NAME_BYTES = 255
/** The Java client lets through more than the manual lists: spaces, and any letter. */
const ILLEGAL_CHARACTER = /[^\p{L}\d\-_./():,[\]='# ]/u

/** What the Java client sends as `{"type", "content"}`. The content is stored as a string of that declared type. */
export const COMPLEX_TYPES: ReadonlySet<string> = new Set(['bytes', 'geopoint'])

export const LINDORM = {
  json: { rowsOf: jsonRowsOf, reader: (options) => (row) => readPoint(row, options) },
} satisfies Record<string, Protocol>

/** Writes and queries share this rule. Undefined for a timestamp that is in neither range. */
export function unitOf(timestamp: bigint): 's' | 'ms' | undefined {
  if (timestamp < FIRST_IN_SECONDS || timestamp > LAST_IN_MILLISECONDS) return undefined
  return timestamp <= LAST_IN_SECONDS ? 's' : 'ms'
}

function readPoint(row: string, { limits }: ReadOptions): Point {
  const point = parseJsonPoint(row, limits)
  const [metric, tags, fields] = ['metric', 'tags', 'fields'].map((key) => point.get(key))
  if (typeof metric !== 'string' || metric === '') throw new RowError('Metric name was empty')
  const timestamp = integerOf(scalarText(point.get('timestamp')) ?? '') ?? 0n
  const unit = unitOf(timestamp)
  if (unit === undefined) throw new RowError('Invalid timestamp')
  if (!(tags instanceof Map) || tags.size === 0) throw new RowError('Missing tags')
  if (!(fields instanceof Map) || fields.size === 0) throw new RowError('Missing fields')
  return {
    measurement: checkedName('metric name', metric),
    tags: Array.from(tags, ([key, value]) => [
      checkedText('tag name', key),
      checkedText('tag value', scalarText(value) ?? ''),
    ]),
    time: timestamp * NANOSECONDS[unit],
    fields: Array.from(fields, ([name, value]) => fieldOf(checkedName('field name', name), value)),
  }
}

/** JSON has one kind of number, and `20` may be followed by `20.5`, so every number is a double. */
function fieldOf(name: string, value: Json): FieldEntry {
  if (value instanceof JsonNumber) return { name, type: 'float', value: doubleOf(value.text) }
  if (typeof value === 'boolean') return { name, type: 'boolean', value }
  if (typeof value === 'string') return { name, type: 'string', declared: 'string', value }
  const [declared, content] = value instanceof Map ? [value.get('type'), value.get('content')] : []
  if (typeof declared !== 'string' || !COMPLEX_TYPES.has(declared) || typeof content !== 'string') {
    throw new RowError(`Invalid value of field ${quote(name)}: expected a string, a number or a boolean`)
  }
  if (declared === 'bytes' && !/^[A-Za-z\d+/]*={0,2}$/.test(content)) {
    throw new RowError(`Invalid value of field ${quote(name)}: its content is not base64`)
  }
  return { name, type: 'string', declared, value: content }
}

function checkedName(what: string, name: string): string {
  checkLength(what, name, MAX_NAME_BYTES)
  return checkedText(what, name)
}

function checkedText(what: string, text: string): string {
  checkCharacters(what, text, ILLEGAL_CHARACTER)
  return text
}

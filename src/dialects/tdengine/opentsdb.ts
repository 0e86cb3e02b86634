import { formatValue } from '../../line-protocol/format.js'
import { NANOSECONDS } from '../../model/time.js'
import { quote, RowError } from '../common/errors.js'
import { type Json, JsonNumber, parseJsonPoint } from '../common/exact-json.js'
import type { ReadOptions } from '../common/ingest.js'
import { telnetTagOf } from '../common/lines.js'
import { doubleOf, integerOf } from '../common/numbers.js'
import type { Point, WrittenTag } from '../common/point.js'
import {
  booleanValue,
  isNumericType,
  numberValue,
  parseLiteral,
  type TypedValue,
  textValue,
  varbinary,
} from './values.js'

const VALUE_FIELD = '_value'
const POINT_KEYS = ['metric', 'timestamp', 'value', 'tags']

const TYPE_ALIASES: ReadonlyMap<string, string> = new Map([
  ['tinyint', 'i8'],
  ['smallint', 'i16'],
  ['int', 'i32'],
  ['bigint', 'i64'],
  ['float', 'f32'],
  ['double', 'f64'],
])

/** line = [ "put" ] metric timestamp value tag { tag }, where a quoted value may hold spaces */
export function readTelnetPoint(row: string, { now }: ReadOptions): Point {
  const head = /^(?:put +)?([^ ]+) +([^ ]+) +/.exec(row)
  if (head === null) throw new RowError('expected a metric, a timestamp, a value and tags')
  const [{ length: start }, measurement, timestamp] = head
  const end = endOfLiteral(row, start)
  const time = timeOfDigits(timestamp, now)
  const fields = [{ name: VALUE_FIELD, ...parseLiteral(row.slice(start, end)) }]
  if (end === row.length) throw new RowError('a point needs at least one tag')
  return { measurement, time, fields, tags: row.slice(end).trim().split(/ +/).map(telnetTagOf) }
}

function endOfLiteral(row: string, start: number): number {
  const isString = /^[lgb]?"/i.test(row.slice(start, start + 2))
  const quoteBeforeSpace = isString ? row.indexOf('" ', row.indexOf('"', start) + 1) : -1
  const space = quoteBeforeSpace < 0 ? row.indexOf(' ', start) : quoteBeforeSpace + 1
  return space < 0 ? row.length : space
}

export function readJsonPoint(row: string, { now, limits }: ReadOptions): Point {
  const point = parseJsonPoint(row, limits)
  if (point.size !== POINT_KEYS.length || !POINT_KEYS.every((key) => point.has(key))) {
    throw new RowError(`a point has exactly the keys ${POINT_KEYS.join(', ')}`)
  }
  const [measurement, timestamp, value, tags] = POINT_KEYS.map((key) => point.get(key) ?? null)
  if (typeof measurement !== 'string') throw new RowError('the metric must be a string')
  if (!(tags instanceof Map) || tags.size === 0) throw new RowError('a point needs at least one tag')
  return {
    measurement,
    time: timeOfJson(timestamp, now),
    fields: [{ name: VALUE_FIELD, ...typedValueOf(value) }],
    tags: Array.from(tags, ([key, tag]) => tagOf(key, typedValueOf(tag))),
  }
}

function timeOfDigits(timestamp: string, now: bigint): bigint {
  if (timestamp === '0') return now
  if (/^\d{10}$/.test(timestamp)) return BigInt(timestamp) * NANOSECONDS.s
  if (/^\d{13}$/.test(timestamp)) return BigInt(timestamp) * NANOSECONDS.ms
  throw new RowError(`invalid timestamp ${quote(timestamp)}: it must have 10 or 13 digits`)
}

function timeOfJson(timestamp: Json, now: bigint): bigint {
  if (timestamp instanceof JsonNumber) return timeOfDigits(timestamp.text, now)
  const { value, type } = annotationOf(timestamp)
  const count = value instanceof JsonNumber ? integerOf(value.text) : undefined
  if (count === undefined || count < 0n)
    throw new RowError('a timestamp must be a whole number, not negative')
  if (type !== 's' && type !== 'ms' && type !== 'us' && type !== 'ns') {
    throw new RowError(`invalid timestamp type ${quote(type)}`)
  }
  return count === 0n ? now : count * NANOSECONDS[type]
}

function typedValueOf(json: Json): TypedValue {
  if (json instanceof JsonNumber) return { type: 'float', declared: 'f64', value: doubleOf(json.text) }
  if (typeof json === 'boolean') return booleanValue(json)
  if (typeof json === 'string') return textValue(json, 'binary')
  const { value, type } = annotationOf(json)
  const declared = TYPE_ALIASES.get(type) ?? type
  if (value instanceof JsonNumber && isNumericType(declared)) return numberValue(value.text, declared)
  if (typeof value === 'boolean' && declared === 'bool') return booleanValue(value)
  if (typeof value === 'string' && declared === 'varbinary') return varbinary(value)
  if (typeof value === 'string' && (declared === 'binary' || declared === 'nchar'))
    return textValue(value, declared)
  throw new RowError(`the type ${quote(type)} is unknown, or does not fit its value`)
}

function annotationOf(json: Json): { value: Json; type: string } {
  const [value, type] = json instanceof Map && json.size === 2 ? [json.get('value'), json.get('type')] : []
  if (value === undefined || typeof type !== 'string') {
    throw new RowError('expected a plain value, or an object with "value" and "type"')
  }
  return { value, type: type.toLowerCase() }
}

function tagOf(key: string, { type, declared, value }: TypedValue): WrittenTag {
  if (typeof value === 'string') return [key, value]
  return [key, type === 'float' ? formatValue(type, value) : String(value), declared]
}

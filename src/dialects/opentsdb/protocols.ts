import type { FieldEntry } from '../../model/batch.js'
import { NANOSECONDS } from '../../model/time.js'
import { quote, RowError } from '../common/errors.js'
import { parseJsonPoint, scalarText } from '../common/exact-json.js'
import type { Protocol, ReadOptions } from '../common/ingest.js'
import { jsonRowsOf } from '../common/json-rows.js'
import { linesOf, telnetTagOf } from '../common/lines.js'
import { checkCharacters } from '../common/names.js'
import { inexactInteger, integerOf, isDecimal, isHeldExactly } from '../common/numbers.js'
import type { Point, WrittenTag } from '../common/point.js'

/** The field that holds a metric's values. */
export const VALUE_FIELD = 'value'

const LAST_IN_SECONDS = 4_294_967_295n
const LAST_IN_MILLISECONDS = 9_999_999_999_999n
const ILLEGAL_CHARACTER = /[^\p{L}\d\-_./]/u

/** Telnet words this as an `invalid value`, and any other bad row as an `illegal argument`. */
export class NumberError extends RowError {}

export const OPENTSDB = {
  telnet: { rowsOf: linesOf, reader: () => readTelnet },
  json: { rowsOf: jsonRowsOf, reader: (options) => (row) => readJson(row, options) },
} satisfies Record<string, Protocol>

/** line = "put" metric timestamp value tag { tag } */
function readTelnet(row: string): Point {
  const [verb, ...words] = row.split(/ +/)
  if (verb !== 'put') throw new RowError(`unknown command: ${quote(verb)}`)
  if (words.length < 4) throw new RowError(`not enough arguments (need least 4, got ${words.length})`)
  const [metric, timestamp, value, ...tags] = words
  // OpenTSDB only deletes the dot, which misreads any other number of decimals.
  const count = integerOf(timestamp.replace(/^(\d{10})\.(\d{3})$/, '$1$2'))
  if (count === undefined) throw new NumberError(`${quote(timestamp)} is not a timestamp`)
  const time = timeOf(count)
  if (time === undefined) throw new RowError(`invalid timestamp: ${timestamp}`)
  const field = fieldOf(value)
  if (field === undefined) throw new NumberError(`${quote(value)} is not a number`)
  return pointOf(metric, distinctTags(tags), time, field)
}

/** A tag may be repeated with the same value. */
function distinctTags(words: string[]): WrittenTag[] {
  const tags = new Map<string, string>()
  for (const word of words) {
    const [key, value] = telnetTagOf(word)
    if ((tags.get(key) ?? value) !== value) throw new RowError(`duplicate tag: ${quote(word)}`)
    tags.set(key, value)
  }
  return [...tags]
}

function readJson(row: string, { limits }: ReadOptions): Point {
  const point = parseJsonPoint(row, limits)
  const [metric, timestamp, value] = ['metric', 'timestamp', 'value'].map((key) => scalarText(point.get(key)))
  if (!metric) throw new RowError('Metric name was empty')
  const time = timeOf(integerOf(timestamp ?? '') ?? 0n)
  if (time === undefined) throw new RowError('Invalid timestamp')
  if (!value) throw new RowError('Empty value')
  const tags = point.get('tags')
  if (!(tags instanceof Map) || tags.size === 0) throw new RowError('Missing tags')
  const field = fieldOf(value)
  if (field === undefined) throw new RowError('Unable to parse value to a number')
  return pointOf(
    metric,
    Array.from(tags, ([key, tag]) => [key, scalarText(tag) ?? '']),
    time,
    field,
  )
}

function timeOf(count: bigint): bigint | undefined {
  if (count <= 0n || count > LAST_IN_MILLISECONDS) return undefined
  return count * (count <= LAST_IN_SECONDS ? NANOSECONDS.s : NANOSECONDS.ms)
}

/** A series may mix integers and floats, so every value is stored as a double. */
function fieldOf(text: string): FieldEntry | undefined {
  const value = Number(text)
  if (!isDecimal(text) || !Number.isFinite(value)) return undefined
  if (!isHeldExactly(text)) throw new NumberError(inexactInteger(text).message)
  return { name: VALUE_FIELD, type: 'float', value }
}

function pointOf(measurement: string, tags: WrittenTag[], time: bigint, field: FieldEntry): Point {
  checkCharacters('metric name', measurement, ILLEGAL_CHARACTER)
  for (const [key, value] of tags) {
    checkCharacters('tag name', key, ILLEGAL_CHARACTER)
    checkCharacters('tag value', value, ILLEGAL_CHARACTER)
  }
  return { measurement, tags, time, fields: [field] }
}

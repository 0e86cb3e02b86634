import type { FieldType } from '../model/columns.js'
import { ByteCache } from './byte-cache.js'
import { BACKSLASH, COMMA, type Cursor, EQUALS, LineError, MINUS, QUOTE } from './cursor.js'
import { readNumber } from './numbers.js'
import type { LineCells } from './row.js'

const knownNames = new ByteCache<string>(4 * 1024 * 1024)

const BOOLEANS = [
  ...['true', 't', 'True', 'T', 'TRUE'].map((spelling) => ({ spelling, value: true })),
  ...['false', 'f', 'False', 'F', 'FALSE'].map((spelling) => ({ spelling, value: false })),
]

/** Reads a field's key and the "=" after it. */
export function readFieldKey(cursor: Cursor): string {
  const start = cursor.at
  let end = start
  for (let byte = cursor.byteAt(end); byte !== EQUALS; byte = cursor.byteAt(++end)) {
    // Every separator comes before the backslash, and the small letters and "_" come after it.
    if (byte > BACKSLASH) continue
    if (cursor.startsEscape(end)) end++
    else if (cursor.endsValue(end)) {
      cursor.at = end
      throw new LineError('invalid field format')
    }
  }
  cursor.at = end + 1
  return knownNames.get(cursor, start, end) ?? parseFieldKey(cursor, start, end)
}

function parseFieldKey(cursor: Cursor, start: number, end: number): string {
  if (start === end) throw new LineError('missing field key')
  // InfluxDB either refuses this or runs the key together with the next one.
  if (cursor.bytes[end - 1] === BACKSLASH) throw new LineError('a field key cannot end in a backslash')
  const name = cursor.text(start, end, 'a field key').replace(/\\([," =])/g, '$1')
  return knownNames.set(cursor, start, end, name, name.length)
}

/** value = number | string | boolean */
export function readFieldValue(cursor: Cursor, row: LineCells, cell: number): FieldType {
  const first = cursor.byteAt(cursor.at)
  if (startsNumber(first)) return readNumber(cursor, row, cell)
  if (first === QUOTE) {
    row.setString(cell, readString(cursor))
    return 'string'
  }
  row.setBoolean(cell, readBoolean(cursor))
  return 'boolean'
}

/** "-", "." or a digit, which are neighbours but for "/". */
function startsNumber(byte: number): boolean {
  return byte >= MINUS && byte <= 0x39 && byte !== 0x2f
}

/**
 * Like InfluxDB, this takes unescaped quotes in pairs, as in `"{"a":"b"}"`, and drops the value's first and
 * last byte whatever they are.
 */
function readString(cursor: Cursor): string {
  const { bytes } = cursor
  const start = cursor.at
  let at = start
  let quoted = false
  let escaped = false
  for (; quoted ? at < bytes.length : !cursor.endsValue(at); at++) {
    const byte = bytes[at]
    if (byte === QUOTE) quoted = !quoted
    else if (byte === BACKSLASH && cursor.startsEscape(at)) {
      escaped = true
      if (bytes[++at] === COMMA && !quoted) throw new LineError('invalid field format')
    } else if (byte === EQUALS && !quoted) throw new LineError('invalid field format')
  }
  cursor.at = at
  if (quoted) throw new LineError('unbalanced quotes')
  const text = cursor.text(start + 1, at - 1, 'a string value')
  return escaped ? text.replace(/\\(["\\])/g, '$1') : text
}

function readBoolean(cursor: Cursor): boolean {
  for (const { spelling, value } of BOOLEANS) {
    let length = 0
    while (length < spelling.length && cursor.byteAt(cursor.at + length) === spelling.charCodeAt(length))
      length++
    if (length === spelling.length && cursor.endsValue(cursor.at + length)) {
      cursor.at += length
      return value
    }
  }
  if (cursor.endsValue(cursor.at)) throw new LineError('missing field value')
  // NaN, nan and null
  throw new LineError((cursor.byteAt(cursor.at) | 0x20) === 0x6e ? 'invalid number' : 'invalid boolean')
}

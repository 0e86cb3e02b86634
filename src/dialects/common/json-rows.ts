import { BACKSLASH, COMMA, QUOTE, SPACE } from '../../line-protocol/cursor.js'
import { malformedJson } from './errors.js'
import { NO_ROW } from './lines.js'

const OPEN_ARRAY = 0x5b
const CLOSE_ARRAY = 0x5d
const OPEN_OBJECT = 0x7b
const CLOSE_OBJECT = 0x7d

export function startsJsonArray(body: Uint8Array): boolean {
  return body[skipSpace(body, 0)] === OPEN_ARRAY
}

/**
 * The items of an array, or a lone value, not yet parsed: a large body never becomes one large tree. Several
 * documents may follow one another, as when a client joins its rows with newlines.
 */
export function* jsonRowsOf(body: Uint8Array): Generator<Uint8Array> {
  let at = skipSpace(body, 0)
  const takeValue = (): Uint8Array => {
    const value = body.subarray(at, endOfValue(body, at))
    if (value.length === 0) throw malformedJson(`expected a value at byte ${at}`)
    at = skipSpace(body, at + value.length)
    return value
  }
  const take = (byte: number): boolean => {
    if (body[at] !== byte) return false
    at = skipSpace(body, at + 1)
    return true
  }
  while (at < body.length) {
    if (!take(OPEN_ARRAY)) yield takeValue()
    else if (take(CLOSE_ARRAY)) yield NO_ROW
    else {
      do yield takeValue()
      while (take(COMMA))
      if (!take(CLOSE_ARRAY)) throw malformedJson(`expected "," or "]" at byte ${at}`)
    }
  }
}

export function bytesOutsideStrings(json: Uint8Array): number {
  let count = 0
  for (let at = 0; at < json.length; at++, count++) if (json[at] === QUOTE) at = closingQuote(json, at)
  return count
}

function closingQuote(body: Uint8Array, opening: number): number {
  let at = opening + 1
  while (at < body.length && body[at] !== QUOTE) at += body[at] === BACKSLASH ? 2 : 1
  return at
}

function skipSpace(body: Uint8Array, start: number): number {
  let at = start
  while (at < body.length && body[at] <= SPACE) at++
  return at
}

/** Only counts brackets. The parser checks the rest. */
function endOfValue(body: Uint8Array, start: number): number {
  let depth = 0
  for (let at = start; at < body.length; at++) {
    const byte = body[at]
    if (byte === QUOTE) at = closingQuote(body, at)
    else if (byte === OPEN_ARRAY || byte === OPEN_OBJECT) depth++
    else if (byte === CLOSE_ARRAY || byte === CLOSE_OBJECT) {
      if (depth === 0) return at
      if (--depth === 0) return at + 1
    } else if (byte === COMMA && depth === 0) return at
  }
  return body.length
}

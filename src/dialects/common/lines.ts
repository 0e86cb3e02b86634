import { NEWLINE, SPACE } from '../../line-protocol/cursor.js'
import { quote, RowError } from './errors.js'
import type { WrittenTag } from './point.js'

/** Stands for text that holds no row, so that a reader can pause in a long run of it. */
export const NO_ROW = new Uint8Array(0)

/** The lines, without the white space around them. One that is over `maxBytes` stays whole. */
export function* linesOf(body: Uint8Array, maxBytes = Number.POSITIVE_INFINITY): Generator<Uint8Array> {
  for (let next = 0; next < body.length; ) {
    let start = next
    let end = body.indexOf(NEWLINE, start)
    if (end < 0) end = body.length
    next = end + 1
    if (end - start <= maxBytes) {
      while (start < end && body[start] <= SPACE) start++
      while (start < end && body[end - 1] <= SPACE) end--
    }
    yield start < end ? body.subarray(start, end) : NO_ROW
  }
}

/** Splits `key=value` at its one equals sign, as every telnet protocol does. */
export function telnetTagOf(word: string): WrittenTag {
  const [key, value, extra] = word.split('=', 3)
  if (!key || !value || extra !== undefined) throw new RowError(`invalid tag: ${quote(word)}`)
  return [key, value]
}

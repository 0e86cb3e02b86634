import { dateOf, SECONDS_PER_DAY } from '../time/calendar.js'
import { formatFloat } from './float-format.js'

const encoder = new TextEncoder()
const [MINUS, DOT, ZERO, COLON, LETTER_T, LETTER_Z, QUOTE, BACKSLASH] = encoder.encode('-.0:TZ"\\')

/** Enough for any time, integer or boolean. Longer cells reserve their own room. */
export const CELL_BYTES = 32

/** A growing buffer that formats times and numbers without making strings or BigInts of them. */
export class ByteWriter {
  length = 0
  #bytes = new Uint8Array(4096)
  #day = Number.NaN
  #dayText = new Uint8Array(10)

  /** The other methods assume that there is room. */
  reserve(count: number): void {
    if (this.length + count <= this.#bytes.length) return
    const larger = new Uint8Array(Math.max(this.#bytes.length * 4, this.length + count))
    larger.set(this.#bytes.subarray(0, this.length))
    this.#bytes = larger
  }

  /** Hands over what was written. */
  take(): Uint8Array {
    const written = this.#bytes.slice(0, this.length)
    this.length = 0
    return written
  }

  bytes(bytes: Uint8Array): void {
    if (bytes.length === 1) this.#bytes[this.length] = bytes[0]
    else this.#bytes.set(bytes, this.length)
    this.length += bytes.length
  }

  byte(byte: number): void {
    this.#bytes[this.length++] = byte
  }

  /** Writes the text in double quotes if it is printable ASCII that JSON need not escape, and says whether it did. */
  quotedIfPlain(text: string): boolean {
    this.reserve(text.length + 2)
    const bytes = this.#bytes
    let to = this.length
    bytes[to++] = QUOTE
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at)
      if (code < 0x20 || code > 0x7e || code === QUOTE || code === BACKSLASH) return false
      bytes[to++] = code
    }
    bytes[to++] = QUOTE
    this.length = to
    return true
  }

  /** Reserves its own room, and `then` more. */
  text(text: string, then = 0): void {
    this.reserve(text.length * 3 + then)
    const bytes = this.#bytes
    let at = 0
    if (text.length <= CELL_BYTES)
      for (; at < text.length && text.charCodeAt(at) < 0x80; at++) bytes[this.length++] = text.charCodeAt(at)
    if (at < text.length)
      this.length += encoder.encodeInto(text.slice(at), bytes.subarray(this.length)).written
  }

  /** Most measured values have few decimals, and then whole-number arithmetic finds their shortest form. */
  float(value: number, then: number): void {
    const size = Math.abs(value)
    const millionths = Math.round(size * 1e6)
    if (!(size < 1e9) || size === 0 || millionths / 1e6 !== size) {
      this.text(formatFloat(value), then)
      return
    }
    if (value < 0) this.#bytes[this.length++] = MINUS
    const whole = Math.floor(size)
    this.#natural(whole)
    this.#fraction(millionths - whole * 1e6, 6)
  }

  /** An integer that fits 32 bits. */
  smallInteger(value: number): void {
    if (value < 0) this.#bytes[this.length++] = MINUS
    this.#natural(Math.abs(value))
  }

  /** RFC 3339, from the halves of the nanoseconds since 1970. */
  time(low: number, high: number): void {
    // 2^48 and 2^32 are split into seconds and a rest, so that every step is exact in a double.
    const [top, middle] = [high >> 16, high & 0xffff]
    const rest = top * 976_710_656 + middle * 294_967_296 + (low >>> 0)
    const carried = Math.floor(rest / 1e9)
    const seconds = top * 281_474 + middle * 4 + carried
    const day = Math.floor(seconds / SECONDS_PER_DAY)
    if (day !== this.#day) this.#learnDay(day)
    const bytes = this.#bytes
    for (let at = 0; at < 10; at++) bytes[this.length++] = this.#dayText[at]
    const second = (seconds - day * SECONDS_PER_DAY) | 0
    this.#pair(LETTER_T, (second / 3600) | 0)
    this.#pair(COLON, ((second / 60) | 0) % 60)
    this.#pair(COLON, second % 60)
    this.#fraction(rest - carried * 1e9, 9)
    bytes[this.length++] = LETTER_Z
  }

  #learnDay(days: number): void {
    const { year, month, day } = dateOf(days)
    encoder.encodeInto(
      `${year}-${String(month).padStart(2, '0')}-${String(day).padStart(2, '0')}`,
      this.#dayText,
    )
    this.#day = days
  }

  #pair(before: number, value: number): void {
    this.#bytes[this.length++] = before
    this.#bytes[this.length++] = ZERO + ((value / 10) | 0)
    this.#bytes[this.length++] = ZERO + (value % 10)
  }

  #natural(value: number): void {
    let width = 1
    for (let bound = 10; value >= bound; bound *= 10) width++
    this.#digits(value, width)
  }

  /** A point and the digits, without trailing zeros; nothing for zero. */
  #fraction(value: number, places: number): void {
    if (value === 0) return
    let digits = value | 0
    let width = places
    for (; digits % 10 === 0; width--) digits = (digits / 10) | 0
    this.#bytes[this.length++] = DOT
    this.#digits(digits, width)
  }

  #digits(value: number, width: number): void {
    let rest = value >>> 0
    for (let at = this.length + width - 1; at >= this.length; at--) {
      this.#bytes[at] = ZERO + (rest % 10)
      rest = (rest / 10) >>> 0
    }
    this.length += width
  }
}

export const TAB = 0x09
export const NEWLINE = 0x0a
export const RETURN = 0x0d
export const SPACE = 0x20
export const QUOTE = 0x22
export const HASH = 0x23
export const COMMA = 0x2c
export const MINUS = 0x2d
export const DOT = 0x2e
export const ZERO = 0x30
export const EQUALS = 0x3d
export const BACKSLASH = 0x5c

/** What is wrong with one line. The parser adds which line it is. */
export class LineError extends Error {}

const strictUtf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true })
/** Joining this many characters costs less than calling the decoder, and V8 still keeps them as one flat string. */
const SHORT_TEXT_BYTES = 12

/** A position in a request's body. */
export class Cursor {
  readonly bytes: Uint8Array
  readonly view: DataView
  readonly end: number = 0
  at = 0

  constructor({ buffer, byteOffset, byteLength }: Uint8Array) {
    // A plain view even of a Buffer, so that the hot loops meet one class.
    this.bytes = new Uint8Array(buffer, byteOffset, byteLength)
    this.view = new DataView(buffer, byteOffset, byteLength)
    this.end = byteLength
  }

  /** The end of the body reads as a newline, which stops every loop. */
  byteAt(at: number): number {
    return at < this.end ? this.bytes[at] : NEWLINE
  }

  endsLine(at: number): boolean {
    const byte = this.byteAt(at)
    return byte === NEWLINE || (byte === RETURN && this.byteAt(at + 1) === NEWLINE)
  }

  endsValue(at: number): boolean {
    const byte = this.byteAt(at)
    return byte === COMMA || byte === SPACE || this.endsLine(at)
  }

  /** Whether a backslash here takes the next byte with it. The body's last newline is never taken. */
  startsEscape(at: number): boolean {
    return this.byteAt(at) === BACKSLASH && (at + 2 < this.end || this.byteAt(at + 1) !== NEWLINE)
  }

  skipBlanks(): void {
    let byte = this.byteAt(this.at)
    while (byte === SPACE || byte === TAB || byte === 0) byte = this.byteAt(++this.at)
  }

  skipToNewline(): void {
    const newline = this.bytes.indexOf(NEWLINE, this.at)
    this.at = newline < 0 ? this.end : newline
  }

  /** Refuses what is not UTF-8: replacement characters would merge different names and garble values. */
  text(start: number, end: number, what: string): string {
    if (end - start <= SHORT_TEXT_BYTES) {
      let text = ''
      for (let at = start; at < end && this.bytes[at] < 0x80; at++)
        text += String.fromCharCode(this.bytes[at])
      if (text.length === end - start) return text
    }
    try {
      return strictUtf8.decode(this.bytes.subarray(start, end))
    } catch {
      throw new LineError(`${what} is not valid UTF-8`)
    }
  }
}

/** Compares four bytes at a time. Both ranges must lie inside their views. */
export function sameBytes(a: DataView, aStart: number, b: DataView, bStart: number, length: number): boolean {
  if (length < 4) {
    for (let at = 0; at < length; at++) if (a.getUint8(aStart + at) !== b.getUint8(bStart + at)) return false
    return true
  }
  const last = length - 4
  for (let at = 0; at < last; at += 4) {
    if (a.getInt32(aStart + at, true) !== b.getInt32(bStart + at, true)) return false
  }
  return a.getInt32(aStart + last, true) === b.getInt32(bStart + last, true)
}

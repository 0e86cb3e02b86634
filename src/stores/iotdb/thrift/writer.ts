// Builds one call in Thrift's binary protocol, in a buffer that grows as needed. Numbers are big-endian. A struct is a
// run of fields, each with its type, its number and its value, and ends with a stop byte.

/** Thrift's codes for the types on the wire. */
export const WIRE = {
  stop: 0,
  bool: 2,
  byte: 3,
  double: 4,
  i16: 6,
  i32: 8,
  i64: 10,
  binary: 11,
  struct: 12,
  map: 13,
  set: 14,
  list: 15,
} as const

/** A frame, a text and a binary value each start with their length, as an i32. */
export const LENGTH_BYTES = 4
/** A field starts with a byte for its type and an i16 for its number. */
export const FIELD_HEAD_BYTES = 3
/** The first word of a message holds the protocol's version in its upper half, and the message's kind in its lower. */
export const MESSAGE = { call: 0x80010001 | 0, reply: 0x80010002 | 0, exception: 0x80010003 | 0 }

/** Copying this many characters costs less than calling Node's encoder. */
const SHORT_TEXT = 64

export class Writer {
  #buffer: Buffer
  #view: DataView
  #length = 0

  /** Starts a call whose arguments come next. */
  constructor(method: string, expectedBytes = 512) {
    this.#buffer = Buffer.allocUnsafe(expectedBytes)
    this.#view = viewOf(this.#buffer)
    // The frame's length is filled in last. Calls on a connection take turns, so all have sequence number 0.
    this.i32(0).i32(MESSAGE.call).text(method).i32(0)
  }

  /** Ends the arguments. */
  finish(): Buffer {
    this.stop().#buffer.writeInt32BE(this.#length - LENGTH_BYTES)
    return this.#buffer.subarray(0, this.#length)
  }

  field(id: number, type: keyof typeof WIRE): this {
    const at = this.#advance(FIELD_HEAD_BYTES)
    this.#buffer[at] = WIRE[type]
    this.#buffer.writeInt16BE(id, at + 1)
    return this
  }

  list(type: keyof typeof WIRE, size: number): this {
    return this.byte(WIRE[type]).i32(size)
  }

  stop(): this {
    return this.byte(WIRE.stop)
  }

  byte(value: number): this {
    const at = this.#advance(1)
    this.#buffer[at] = value
    return this
  }

  i32(value: number): this {
    const at = this.#advance(4)
    this.#view.setInt32(at, value)
    return this
  }

  i64(value: bigint): this {
    const at = this.#advance(8)
    this.#view.setBigInt64(at, value)
    return this
  }

  double(value: number): this {
    const at = this.#advance(8)
    this.#view.setFloat64(at, value)
    return this
  }

  text(value: string): this {
    const start = this.begin()
    return this.characters(value).end(start)
  }

  /** UTF-8 without a length. */
  characters(value: string): this {
    if (value.length <= SHORT_TEXT && this.#ascii(value)) return this
    const at = this.#advance(Buffer.byteLength(value))
    this.#buffer.write(value, at)
    return this
  }

  /** Bytes that are encoded already. */
  raw(bytes: Uint8Array): this {
    const at = this.#advance(bytes.length)
    this.#buffer.set(bytes, at)
    return this
  }

  /** Begins a binary value, which holds whatever is added until the result is given to `end`. */
  begin(): number {
    return this.#advance(LENGTH_BYTES)
  }

  end(start: number): this {
    this.#view.setInt32(start, this.#length - start - LENGTH_BYTES)
    return this
  }

  /** Writes 64-bit numbers, given as this machine's little-endian 32-bit halves. That spares a BigInt for each. */
  wide(halves: Int32Array, startRow: number, endRow: number): this {
    let at = this.#advance(8 * (endRow - startRow))
    const view = this.#view
    for (let half = 2 * startRow; half < 2 * endRow; half += 2, at += 8) {
      view.setInt32(at, halves[half + 1])
      view.setInt32(at + 4, halves[half])
    }
    return this
  }

  /** Writes nothing, and gives false, if the text has any other character. */
  #ascii(value: string): boolean {
    const start = this.#advance(value.length)
    const buffer = this.#buffer
    let all = 0
    for (let at = 0; at < value.length; at++) {
      const code = value.charCodeAt(at)
      buffer[start + at] = code
      all |= code
    }
    if (all >= 0x80) this.#length = start
    return all < 0x80
  }

  /** Makes room, and returns where it starts. */
  #advance(bytes: number): number {
    const at = this.#length
    this.#length += bytes
    if (this.#length > this.#buffer.length) {
      const larger = Buffer.allocUnsafe(Math.max(this.#length, 2 * this.#buffer.length))
      this.#buffer.copy(larger, 0, 0, at)
      this.#buffer = larger
      this.#view = viewOf(larger)
    }
    return at
  }
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength)
}

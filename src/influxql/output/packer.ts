// Writes the few kinds of MessagePack values that a reply holds, in the forms that InfluxDB chooses for them.
import { ByteWriter } from '../../compute/text/byte-writer.js'
import { NANOSECONDS } from '../../model/time.js'
import type { Cell } from '../result.js'

const encoder = new TextEncoder()
const SCRATCH = new Uint8Array(15)
const VIEW = new DataView(SCRATCH.buffer)
/** By length, so that no value makes a view of its own. */
const PREFIXES = Array.from({ length: SCRATCH.length + 1 }, (_, length) => SCRATCH.subarray(0, length))
/** Not MessagePack's own timestamp, which InfluxDB's clients do not read. */
const TIME_EXTENSION = 5

export class Packer {
  readonly #out = new ByteWriter()

  take(): Uint8Array {
    return this.#out.take()
  }

  /** Values that are packed already. */
  raw(bytes: Uint8Array): void {
    this.#out.reserve(bytes.length)
    this.#out.bytes(bytes)
  }

  /** To be followed by so many keys and values. */
  map(size: number): void {
    if (size < 16) this.#head(0x80 | size)
    else this.#longSize(0xde, size)
  }

  array(size: number): void {
    if (size < 16) this.#head(0x90 | size)
    else this.#longSize(0xdc, size)
  }

  text(text: string): void {
    const bytes = encoder.encode(text)
    if (bytes.length < 32) this.#head(0xa0 | bytes.length)
    else if (bytes.length < 256) {
      SCRATCH[1] = bytes.length
      this.#head(0xd9, 1)
    } else this.#longSize(0xda, bytes.length)
    this.raw(bytes)
  }

  cell(value: Cell): void {
    if (typeof value === 'string') this.text(value)
    else if (typeof value === 'bigint') this.#integer(value)
    else if (typeof value === 'boolean') this.#head(value ? 0xc3 : 0xc2)
    else if (value === null || Number.isNaN(value)) this.#head(0xc0)
    else {
      VIEW.setFloat64(1, value)
      this.#head(0xcb, 8)
    }
  }

  /** Whole seconds since 1970, and the nanoseconds after them. */
  time(time: bigint): void {
    const rest = ((time % NANOSECONDS.s) + NANOSECONDS.s) % NANOSECONDS.s
    SCRATCH[1] = 12
    SCRATCH[2] = TIME_EXTENSION
    VIEW.setBigInt64(3, (time - rest) / NANOSECONDS.s)
    VIEW.setUint32(11, Number(rest))
    this.#head(0xc7, 14)
  }

  #integer(value: bigint): void {
    const near = Number(value)
    if (near >= -32 && near < 128) this.#head(near & 0xff)
    else if (near >= -128 && near < 0) {
      VIEW.setInt8(1, near)
      this.#head(0xd0, 1)
    } else if (near >= -(2 ** 15) && near < 2 ** 15) {
      VIEW.setInt16(1, near)
      this.#head(0xd1, 2)
    } else if (near >= -(2 ** 31) && near < 2 ** 31) {
      VIEW.setInt32(1, near)
      this.#head(0xd2, 4)
    } else {
      VIEW.setBigInt64(1, value)
      this.#head(value < 2n ** 63n ? 0xd3 : 0xcf, 8)
    }
  }

  /** The code for a size of 32 bits follows that for 16. */
  #longSize(code: number, size: number): void {
    if (size < 2 ** 16) {
      VIEW.setUint16(1, size)
      this.#head(code, 2)
    } else {
      VIEW.setUint32(1, size)
      this.#head(code + 1, 4)
    }
  }

  /** A code, and the bytes that were put after its place in the scratch. */
  #head(code: number, following = 0): void {
    SCRATCH[0] = code
    this.raw(PREFIXES[following + 1])
  }
}

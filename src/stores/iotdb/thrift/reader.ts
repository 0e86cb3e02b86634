// Reads a reply in Thrift's binary protocol. Every value on the wire states its type, so a reply can be read without
// knowing its struct. Bytes that do not fit the protocol give a `ProtocolError`, and are never read as a value.
import { InfluxError } from '../../../model/errors.js'
import { EXCEPTION_MESSAGE } from './fields.js'
import { MESSAGE, WIRE } from './writer.js'

type Value = boolean | number | bigint | Buffer | Struct | Value[]

const MOST_DEPTH = 16

/** The peer's bytes are not what IoTDB sends. */
export class ProtocolError extends InfluxError {
  constructor(detail: string) {
    super('internal error', `the answer is not in IoTDB's Thrift protocol (${detail})`)
  }
}

/** A struct's fields by id. Fields that we do not know are kept unread, which lets the server be newer. */
export class Struct {
  constructor(readonly fields: ReadonlyMap<number, Value>) {}

  has(id: number): boolean {
    return this.fields.has(id)
  }

  flag(id: number): boolean {
    return this.fields.get(id) === true
  }

  number(id: number): number {
    return this.#required(id, (value) => typeof value === 'number')
  }

  bigint(id: number): bigint {
    return this.#required(id, (value) => typeof value === 'bigint')
  }

  struct(id: number): Struct {
    return this.#required(id, (value) => value instanceof Struct)
  }

  /** An absent field reads as empty, here and in `list`. */
  text(id: number): string {
    return this.has(id) ? this.#required(id, Buffer.isBuffer).toString() : ''
  }

  /** A map reads as a list of its keys and values by turns. */
  list(id: number): Value[] {
    return this.has(id) ? this.#required(id, Array.isArray) : []
  }

  #required<Type extends Value>(id: number, is: (value: Value) => value is Type): Type {
    const value = this.fields.get(id)
    if (value === undefined || !is(value))
      throw new ProtocolError(`field ${id} is missing or of another type`)
    return value
  }
}

/** Takes big-endian values from the front of some bytes, and never reads past their end. */
export class Reader {
  #offset = 0

  constructor(readonly buffer: Buffer) {}

  /** Returns where the skipped bytes start. */
  skip(length: number): number {
    if (!(length >= 0 && length <= this.buffer.length - this.#offset))
      throw new ProtocolError('it ends early')
    this.#offset += length
    return this.#offset - length
  }

  bytes(length: number): Buffer {
    return this.buffer.subarray(this.skip(length), this.#offset)
  }

  byte(): number {
    return this.buffer[this.skip(1)]
  }

  i32(): number {
    return this.buffer.readInt32BE(this.skip(4))
  }
}

/** Returns the struct whose field `RETURN_VALUE` holds the method's result. An exception from the server is thrown. */
export function readReply(frame: Buffer): Struct {
  const reader = new Reader(frame)
  const kind = reader.i32()
  if (kind !== MESSAGE.reply && kind !== MESSAGE.exception) throw new ProtocolError('it is no reply')
  const method = reader.bytes(reader.i32()).toString()
  reader.i32() // The sequence number, which is always 0.
  const result = readStruct(reader, 0)
  if (kind === MESSAGE.reply) return result
  throw new InfluxError('internal error', `IoTDB failed in ${method}: ${result.text(EXCEPTION_MESSAGE)}`)
}

function readStruct(reader: Reader, depth: number): Struct {
  const fields = new Map<number, Value>()
  for (let type = reader.byte(); type !== WIRE.stop; type = reader.byte()) {
    fields.set(reader.buffer.readInt16BE(reader.skip(2)), readValue(reader, type, depth + 1))
  }
  return new Struct(fields)
}

function readValue(reader: Reader, type: number, depth: number): Value {
  if (depth > MOST_DEPTH) throw new ProtocolError('it is nested too deeply')
  switch (type) {
    case WIRE.bool:
      return reader.byte() !== 0
    case WIRE.byte:
      return reader.byte()
    case WIRE.double:
      return reader.buffer.readDoubleBE(reader.skip(8))
    case WIRE.i16:
      return reader.buffer.readInt16BE(reader.skip(2))
    case WIRE.i32:
      return reader.i32()
    case WIRE.i64:
      return reader.buffer.readBigInt64BE(reader.skip(8))
    case WIRE.binary:
      return reader.bytes(reader.i32())
    case WIRE.struct:
      return readStruct(reader, depth)
    case WIRE.map:
      return readItems(reader, [reader.byte(), reader.byte()], depth)
    case WIRE.set:
    case WIRE.list:
      return readItems(reader, [reader.byte()], depth)
    default:
      throw new ProtocolError(`it has type ${type}`)
  }
}

function readItems(reader: Reader, types: readonly number[], depth: number): Value[] {
  const items: Value[] = []
  for (let left = reader.i32(); left > 0; left--) {
    for (const type of types) items.push(readValue(reader, type, depth + 1))
  }
  return items
}

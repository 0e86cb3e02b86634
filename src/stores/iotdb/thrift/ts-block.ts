// Decodes a TsBlock, the form in which IoTDB sends a query's rows over Thrift. A block holds the number of its columns,
// a type byte for each, the number of its rows, an encoding byte for the times and for each column, and then the times
// and the columns themselves. Numbers go straight into typed arrays, and a block that does not add up is an error.
import { allocateValues, takeValues, typeOfValues, type Values } from '../../../model/columns.js'
import type { Block, Column } from '../client.js'
import { formatDate, widenFloat } from '../native-types.js'
import { ProtocolError, Reader } from './reader.js'

const ENCODING = { booleans: 0, fourBytes: 1, eightBytes: 2, binary: 3, runLength: 4, dictionary: 5 } as const

/** This is far above any real block. A run-length column takes no bytes per row, so only this bounds what we allocate. */
const MOST_ROWS = 1 << 24

/** What the first answer to a query says of its columns. */
export interface Header {
  readonly names: readonly string[]
  readonly types: readonly string[]
  /** Where each is in a block, which holds a repeated column once and may order them differently. */
  readonly positions: readonly number[]
}

export function decodeBlock(bytes: Buffer, { names, types, positions }: Header): Block {
  const reader = new Reader(bytes)
  const width = reader.i32()
  // The type bytes give only how a value is stored. The header has the declared types, such as DATE.
  reader.skip(width)
  const rows = readCount(reader)
  const [timeEncoding, ...encodings] = reader.bytes(width + 1)
  const times = readColumn(reader, timeEncoding, 'INT64', rows).values as BigInt64Array

  const storedTypes: string[] = []
  for (const [at, position] of positions.entries()) storedTypes[position] = types[at]
  const stored = encodings.map((encoding, at) => readColumn(reader, encoding, storedTypes[at] ?? '', rows))
  if (rows > 0 && positions.some((position) => stored[position] === undefined)) {
    throw new ProtocolError('a block lacks a column')
  }
  return { names, rows, times, columns: positions.map((position) => stored[position]) }
}

function readCount(reader: Reader): number {
  const rows = reader.i32()
  if (rows < 0 || rows > MOST_ROWS) throw new ProtocolError(`a block has ${rows} rows`)
  return rows
}

function readColumn(reader: Reader, encoding: number, type: string, rows: number): Column {
  if (encoding === ENCODING.runLength) return repeat(readPlainColumn(reader, reader.byte(), type, 1), rows)
  if (encoding === ENCODING.dictionary) return readDictionary(reader, type, rows)
  return readPlainColumn(reader, encoding, type, rows)
}

/** A dictionary is a column of distinct entries, some of which may be null, followed by the number of each row's entry. */
function readDictionary(reader: Reader, type: string, rows: number): Column {
  const encoding = reader.byte()
  const size = readCount(reader)
  const entries = readPlainColumn(reader, encoding, type, size)
  let next = 0
  const places = Int32Array.from({ length: size }, (_, entry) =>
    entries.present?.[entry] === 0 ? -1 : next++,
  )
  if (reader.i32() !== rows) throw new ProtocolError('a dictionary has other rows than its block')
  const ids = readInt32s(reader, rows)
  if (ids.some((id) => id < 0 || id >= size)) throw new ProtocolError('a dictionary lacks an entry')
  const picked = ids.map((id) => places[id])
  const values = takeValues(
    entries.values,
    picked.filter((place) => place >= 0),
  )
  if (values.length === rows) return { values }
  return { values, present: Uint8Array.from(picked, (place) => Number(place >= 0)) }
}

/** The first byte tells whether a bitmap of nulls follows. Nulls take no room among the values, except among booleans. */
function readPlainColumn(reader: Reader, encoding: number, type: string, rows: number): Column {
  if (reader.byte() === 0) return { values: readValues(reader, encoding, type, rows) }

  const present = readBits(reader, rows, 0)
  if (encoding === ENCODING.booleans) {
    return { values: readBits(reader, rows, 1).filter((_, row) => present[row] === 1), present }
  }
  let count = 0
  for (let row = 0; row < rows; row++) count += present[row]
  const values = readValues(reader, encoding, type, count)
  return count === rows ? { values } : { values, present }
}

function repeat({ values: one }: Column, rows: number): Column {
  if (one.length === 0) return { values: one, present: new Uint8Array(rows) }
  const values = allocateValues(typeOfValues(one), rows)
  return { values: (values as unknown[]).fill(one[0]) as Values }
}

function readValues(reader: Reader, encoding: number, type: string, count: number): Values {
  switch (encoding) {
    case ENCODING.booleans:
      return readBits(reader, count, 1)
    case ENCODING.fourBytes:
      return widen(readInt32s(reader, count), type)
    case ENCODING.eightBytes: {
      const { buffer, byteOffset } = ownCopyOf(reader.bytes(8 * count)).swap64()
      return type === 'DOUBLE'
        ? new Float64Array(buffer, byteOffset, count)
        : new BigInt64Array(buffer, byteOffset, count)
    }
    case ENCODING.binary:
      return type === 'BLOB' ? readBlobs(reader, count) : readTexts(reader, count)
    default:
      throw new ProtocolError(`a column has encoding ${encoding}`)
  }
}

/** Reads a bitmap, highest bit first, as a 1 for each bit that equals `wanted` and a 0 for the others. */
function readBits(reader: Reader, count: number, wanted: 0 | 1): Uint8Array {
  const bits = reader.bytes(Math.ceil(count / 8))
  const flags = new Uint8Array(count)
  for (let at = 0; at < count; at++) flags[at] = ((bits[at >> 3] >> (7 - (at & 7))) & 1) ^ wanted ^ 1
  return flags
}

function readInt32s(reader: Reader, count: number): Int32Array {
  const { buffer, byteOffset } = ownCopyOf(reader.bytes(4 * count)).swap32()
  return new Int32Array(buffer, byteOffset, count)
}

function widen(integers: Int32Array, type: string): Values {
  const { buffer, byteOffset, length } = integers
  if (type === 'FLOAT') return Float64Array.from(new Float32Array(buffer, byteOffset, length), widenFloat)
  return type === 'DATE' ? Array.from(integers, formatDate) : BigInt64Array.from(integers, BigInt)
}

/** A text that repeats the one before, as a device's name does, is decoded once. */
function readTexts(reader: Reader, count: number): string[] {
  const { buffer } = reader
  const view = new DataView(buffer.buffer, buffer.byteOffset, buffer.length)
  const texts: string[] = []
  let text = ''
  let textStart = 0
  let textLength = 0
  for (let row = 0; row < count; row++) {
    const length = reader.i32()
    const start = reader.skip(length)
    if (length !== textLength || !areSameBytes(view, start, textStart, length))
      text = buffer.toString('utf8', start, start + length)
    textStart = start
    textLength = length
    texts.push(text)
  }
  return texts
}

/** Compares from the end, since that is where the names of neighbouring devices differ. */
function areSameBytes(view: DataView, a: number, b: number, length: number): boolean {
  let left = length
  while (left >= 4 && view.getInt32(a + left - 4, true) === view.getInt32(b + left - 4, true)) left -= 4
  while (left > 0 && view.getInt8(a + left - 1) === view.getInt8(b + left - 1)) left--
  return left === 0
}

function readBlobs(reader: Reader, count: number): string[] {
  const blobs: string[] = []
  while (blobs.length < count) blobs.push(`0x${reader.bytes(reader.i32()).toString('hex')}`)
  return blobs
}

/** A copy is aligned for any typed array, and does not keep the whole frame in memory. Small copies share a buffer. */
function ownCopyOf(bytes: Buffer): Buffer {
  const copy = Buffer.allocUnsafe(bytes.length)
  copy.set(bytes)
  return copy
}

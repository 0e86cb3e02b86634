// These are the bytes of a chunk as it is stored, so a change here needs a new version of the file's layout. A chunk is
// a count (u32), the times (i64) and the values, all little-endian like every platform that the store runs on. A value
// is an f64, an i64, one byte, or a length (u32) and that much UTF-8.
import { allocateValues, type Points } from '../../model/columns.js'
import type { StoreType } from '../store.js'

const U32_BYTES = 4

export function encodeChunk({ times, values }: Points): Buffer {
  const valueBytes = Array.isArray(values)
    ? values.reduce((sum, text) => sum + U32_BYTES + Buffer.byteLength(text), 0)
    : values.byteLength
  const chunk = Buffer.allocUnsafe(U32_BYTES + times.byteLength + valueBytes)
  chunk.writeUInt32LE(times.length)
  chunk.set(bytesOf(times), U32_BYTES)
  let offset = U32_BYTES + times.byteLength
  if (!Array.isArray(values)) {
    chunk.set(bytesOf(values), offset)
    return chunk
  }
  for (const text of values) {
    const length = chunk.write(text, offset + U32_BYTES)
    offset = chunk.writeUInt32LE(length, offset) + length
  }
  return chunk
}

export function decodeChunk(blob: Uint8Array, type: StoreType): Points {
  const chunk = Buffer.from(blob.buffer, blob.byteOffset, blob.byteLength)
  const count = chunk.readUInt32LE()
  const times = new BigInt64Array(count)
  const values = allocateValues(type, count)
  let offset = U32_BYTES + chunk.copy(bytesOf(times), 0, U32_BYTES)
  if (!Array.isArray(values)) {
    chunk.copy(bytesOf(values), 0, offset)
    return { times, values }
  }
  for (let row = 0; row < count; row++) {
    const start = offset + U32_BYTES
    offset = start + chunk.readUInt32LE(offset)
    values[row] = chunk.toString('utf8', start, offset)
  }
  return { times, values }
}

function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength)
}

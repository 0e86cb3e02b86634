// Encodes an insert for Thrift, straight from the columns. A request holds one list for each property (devices, fields,
// values and times), with an entry for each slice. Every written point passes through here, so whatever slices have in
// common is encoded only once.
import { BoundedCache } from '../../../compute/collections/bounded-cache.js'
import type { Path, Tablets } from '../../store.js'
import { type InsertedType, insertedTypeOf } from '../native-types.js'
import { insertNode, insertPath } from '../paths.js'
import type { InsertRequest, TabletSlice } from '../tablet-slices.js'
import { INSERT_REQ } from './fields.js'
import { ANY_SESSION, startRequest } from './request.js'
import { LENGTH_BYTES, type Writer } from './writer.js'

export const TYPE_CODES: Record<InsertedType, number> = { BOOLEAN: 0, INT32: 1, INT64: 2, DOUBLE: 4, TEXT: 5 }

type Column = Tablets['columns'][number]

const CALL_OVERHEAD_BYTES = 256
/** So short a path is quickly encoded, and remembering it for each of many devices would take much memory. */
const SHORT_PATH_NODES = 4
/** Writing this many values one by one costs less than making a view of their column. */
const FEW_ROWS = 16
const DOT = 0x2e

const encodedNames = new BoundedCache<string, Buffer>(1000)
let lastNames: { fields: readonly string[]; encoded: Buffer } = { fields: [], encoded: Buffer.alloc(0) }
const encodedPaths = new WeakMap<Path, Buffer>()

/** Encodes a call of `insertTablets` or `insertRecords`, with the session's id left open. */
export function encodeInsert(request: InsertRequest, asRecords = false): Buffer {
  // A record is a single row. With fewer than two rows for each device, any server takes records faster than tablets.
  const isRecords = asRecords || request.rows < 2 * request.slices.length
  const slices =
    isRecords && request.rows > request.slices.length ? request.slices.flatMap(rowsOf) : request.slices
  const method = isRecords ? 'insertRecords' : 'insertTablets'
  const writer = startRequest(method, ANY_SESSION, request.bytes + CALL_OVERHEAD_BYTES)
  const each = (
    id: number,
    type: 'binary' | 'list' | 'i32' | 'i64',
    write: (slice: TabletSlice) => void,
  ): void => {
    writer.field(id, 'list').list(type, slices.length)
    for (const slice of slices) write(slice)
  }

  each(INSERT_REQ.devices, 'binary', ({ device }) => writePath(writer, device))
  each(INSERT_REQ.measurements, 'list', ({ tablets: { fields } }) =>
    writer.list('binary', fields.length).raw(encodedNamesOf(fields)),
  )
  if (isRecords) {
    each(INSERT_REQ.values, 'binary', ({ tablets, start }) => {
      const values = writer.begin()
      for (const column of tablets.columns) writeTypedCell(writer, column, start)
      writer.end(values)
    })
    each(INSERT_REQ.timestamps, 'i64', ({ tablets, start }) => writer.i64(tablets.times[start]))
  } else {
    each(INSERT_REQ.values, 'binary', ({ tablets, start, end }) => {
      const values = writer.begin()
      for (const column of tablets.columns) writeCells(writer, column, start, end)
      writer.end(values)
    })
    each(INSERT_REQ.timestamps, 'binary', ({ tablets, start, end }) =>
      writeCells(writer.i32(8 * (end - start)), tablets.times, start, end),
    )
    each(INSERT_REQ.types, 'list', ({ tablets: { columns } }) => {
      writer.list('i32', columns.length)
      for (const column of columns) writer.i32(TYPE_CODES[insertedTypeOf(column)])
    })
    each(INSERT_REQ.sizes, 'i32', ({ start, end }) => writer.i32(end - start))
  }
  return writer.stop().finish()
}

function rowsOf(slice: TabletSlice): TabletSlice[] {
  const { start, end } = slice
  return Array.from({ length: end - start }, (_, at) => ({
    ...slice,
    start: start + at,
    end: start + at + 1,
  }))
}

function writeTypedCell(writer: Writer, column: Column, row: number): void {
  if (column instanceof Float64Array) writer.byte(TYPE_CODES.DOUBLE).double(column[row])
  else if (Array.isArray(column)) writer.byte(TYPE_CODES.TEXT).text(column[row])
  else if (column instanceof Uint8Array) writer.byte(TYPE_CODES.BOOLEAN).byte(column[row])
  else if (column instanceof Int32Array) writer.byte(TYPE_CODES.INT32).i32(column[row])
  else writer.byte(TYPE_CODES.INT64).i64(column[row])
}

function writeCells(writer: Writer, column: Column, start: number, end: number): void {
  if (Array.isArray(column)) for (let row = start; row < end; row++) writer.text(column[row])
  else if (column instanceof Int32Array) for (let row = start; row < end; row++) writer.i32(column[row])
  else if (column instanceof Uint8Array) writer.raw(column.subarray(start, end))
  else if (column instanceof Float64Array && end - start <= FEW_ROWS)
    for (let row = start; row < end; row++) writer.double(column[row])
  else writer.wide(new Int32Array(column.buffer, column.byteOffset, 2 * column.length), start, end)
}

/** Neighbouring slices mostly have the same fields, even if they are of different measurements. */
function encodedNamesOf(fields: readonly string[]): Buffer {
  const last = lastNames.fields
  if (fields === last || (fields.length === last.length && fields.every((field, at) => field === last[at])))
    return lastNames.encoded
  const encoded = encodedNames.get(fields.join('\n'), () =>
    Buffer.concat(fields.map((field) => encodeText(insertNode(field)))),
  )
  lastNames = { fields, encoded }
  return encoded
}

function writePath(writer: Writer, device: Path): void {
  if (device.length > SHORT_PATH_NODES) {
    writer.raw(encodedPathOf(device))
    return
  }
  const path = writer.begin()
  writer.characters('root')
  for (const node of device) writer.byte(DOT).characters(insertNode(node))
  writer.end(path)
}

function encodedPathOf(device: Path): Buffer {
  let encoded = encodedPaths.get(device)
  if (encoded === undefined) {
    encoded = encodeText(insertPath(device))
    encodedPaths.set(device, encoded)
  }
  return encoded
}

function encodeText(text: string): Buffer {
  // The four letters only make room for the length, which overwrites them.
  const encoded = Buffer.from(`size${text}`)
  encoded.writeInt32BE(encoded.length - LENGTH_BYTES)
  return encoded
}

// Encodes an insert for Thrift, straight from the columns. A request holds one list for each property (devices, fields,
// values and times), with an entry for each slice. Every written point passes through here, so whatever slices have in
// common is encoded only once.
import { BoundedCache } from '../../../compute/collections/bounded-cache.js'
import { halvesOf } from '../../../model/columns.js'
import type { Path, Tablets } from '../../store.js'
import { type InsertedType, insertedTypeOf } from '../native-types.js'
import { insertNode, insertPath } from '../paths.js'
import type { InsertRequest, TabletSlice } from '../tablet-slices.js'
import { INSERT_REQ } from './fields.js'
import { ANY_SESSION, startRequest } from './request.js'
import { LENGTH_BYTES, type Writer } from './writer.js'

export const TYPE_CODES: Record<InsertedType, number> = { BOOLEAN: 0, INT32: 1, INT64: 2, DOUBLE: 4, TEXT: 5 }

/** What all slices of one `Tablets` have in common. */
interface TabletEncoding {
  readonly names: Buffer
  readonly codes: readonly number[]
  readonly times: Int32Array
  readonly columns: readonly ((writer: Writer, start: number, end: number) => void)[]
}

const CALL_OVERHEAD_BYTES = 256
/** So short a path is quickly encoded, and remembering it for each of many devices would take much memory. */
const SHORT_PATH_NODES = 4

const encodedNames = new BoundedCache<string, Buffer>(1000)
const encodedPaths = new WeakMap<Path, Buffer>()

/** Encodes a call of `insertTablets` or `insertRecords`, with the session's id left open. */
export function encodeInsert(request: InsertRequest, asRecords = false): Buffer {
  const encodings = new Map<Tablets, TabletEncoding>()
  const encodingOf = ({ tablets }: TabletSlice): TabletEncoding => {
    const encoding = encodings.get(tablets) ?? makeEncoding(tablets)
    encodings.set(tablets, encoding)
    return encoding
  }
  // A record is a single row. With fewer than two rows for each device, any server takes records faster than tablets.
  const isRecords = asRecords || request.rows < 2 * request.slices.length
  const slices =
    isRecords && request.rows > request.slices.length ? request.slices.flatMap(rowsOf) : request.slices
  const method = isRecords ? 'insertRecords' : 'insertTablets'
  const writer = startRequest(method, ANY_SESSION, request.bytes + CALL_OVERHEAD_BYTES)
  const each = (
    id: number,
    type: 'binary' | 'list' | 'i32' | 'i64',
    write: (slice: TabletSlice, encoding: TabletEncoding) => void,
  ): void => {
    writer.field(id, 'list').list(type, slices.length)
    for (const slice of slices) write(slice, encodingOf(slice))
  }

  each(INSERT_REQ.devices, 'binary', ({ device }) =>
    device.length <= SHORT_PATH_NODES ? writer.text(insertPath(device)) : writer.raw(encodedPathOf(device)),
  )
  each(INSERT_REQ.measurements, 'list', (_, { names, codes }) =>
    writer.list('binary', codes.length).raw(names),
  )
  each(INSERT_REQ.values, 'binary', ({ start, end }, { codes, columns }) => {
    writer.sized(() => {
      for (let at = 0; at < columns.length; at++) {
        if (isRecords) writer.byte(codes[at])
        columns[at](writer, start, end)
      }
    })
  })
  if (isRecords) {
    each(INSERT_REQ.timestamps, 'i64', ({ start, end }, { times }) => writer.wide(times, start, end))
  } else {
    each(INSERT_REQ.timestamps, 'binary', ({ start, end }, { times }) =>
      writer.i32(8 * (end - start)).wide(times, start, end),
    )
    each(INSERT_REQ.types, 'list', (_, { codes }) => {
      writer.list('i32', codes.length)
      for (const code of codes) writer.i32(code)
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

function makeEncoding({ fields, times, columns }: Tablets): TabletEncoding {
  return {
    names: encodedNames.get(fields.join('\n'), () =>
      Buffer.concat(fields.map((field) => encodeText(insertNode(field)))),
    ),
    codes: columns.map((column) => TYPE_CODES[insertedTypeOf(column)]),
    times: halvesOf(times),
    columns: columns.map(columnWriterOf),
  }
}

function columnWriterOf(column: Tablets['columns'][number]): TabletEncoding['columns'][number] {
  if (Array.isArray(column)) {
    return (writer, start, end) => {
      for (let row = start; row < end; row++) writer.text(column[row])
    }
  }
  if (column instanceof Int32Array) {
    return (writer, start, end) => {
      for (let row = start; row < end; row++) writer.i32(column[row])
    }
  }
  if (column instanceof Uint8Array) return (writer, start, end) => writer.raw(column.subarray(start, end))
  const halves = new Int32Array(column.buffer, column.byteOffset, 2 * column.length)
  return (writer, start, end) => writer.wide(halves, start, end)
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

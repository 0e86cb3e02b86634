import { halvesOf } from '../../../model/columns.js'
import type { Path, Tablets } from '../../store.js'
import { type InsertedType, insertedTypeOf } from '../native-types.js'
import { insertNode, insertPath } from '../paths.js'
import type { InsertRequest, TabletSlice } from '../tablet-slices.js'
import { Writer } from './writer.js'

export const TYPE_CODES: Record<InsertedType, number> = { BOOLEAN: 0, INT32: 1, INT64: 2, DOUBLE: 4, TEXT: 5 }

/** What all slices of one `Tablets` have in common. */
interface Shape {
  readonly names: Buffer
  readonly codes: readonly number[]
  readonly times: Int32Array
  readonly columns: readonly ((writer: Writer, start: number, end: number) => void)[]
}

const encodedPaths = new WeakMap<Path, Buffer>()

/** A call of `insertTablets` or `insertRecords`, with the session's id left open. */
export function encodeInsert(request: InsertRequest): Buffer {
  const shapes = new Map<Tablets, Shape>()
  const shapeOf = ({ tablets }: TabletSlice): Shape => {
    const shape = shapes.get(tablets) ?? makeShape(tablets)
    shapes.set(tablets, shape)
    return shape
  }
  // The server takes a row or two faster as records than as a tablet.
  const isRecords = request.rows < 2 * request.slices.length
  const slices =
    isRecords && request.rows > request.slices.length ? request.slices.flatMap(rowsOf) : request.slices
  const writer = new Writer(isRecords ? 'insertRecords' : 'insertTablets', request.bytes + 256)
  const each = (
    id: number,
    type: 'binary' | 'list' | 'i32' | 'i64',
    write: (slice: TabletSlice, shape: Shape) => void,
  ): void => {
    writer.field(id, 'list').list(type, slices.length)
    for (const slice of slices) write(slice, shapeOf(slice))
  }

  writer.field(1, 'struct').field(1, 'i64').i64(0n)
  each(2, 'binary', ({ device }) => writer.raw(encodedPathOf(device)))
  each(3, 'list', (_, { names, codes }) => writer.list('binary', codes.length).raw(names))
  each(4, 'binary', ({ start, end }, { codes, columns }) => {
    writer.sized(() => {
      for (let at = 0; at < columns.length; at++) {
        if (isRecords) writer.byte(codes[at])
        columns[at](writer, start, end)
      }
    })
  })
  if (isRecords) {
    each(5, 'i64', ({ start, end }, { times }) => writer.wide(times, start, end))
  } else {
    each(5, 'binary', ({ start, end }, { times }) => writer.i32(8 * (end - start)).wide(times, start, end))
    each(6, 'list', (_, { codes }) => {
      writer.list('i32', codes.length)
      for (const code of codes) writer.i32(code)
    })
    each(7, 'i32', ({ start, end }) => writer.i32(end - start))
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

function makeShape({ fields, times, columns }: Tablets): Shape {
  return {
    names: Buffer.concat(fields.map((field) => encodeText(insertNode(field)))),
    codes: columns.map((column) => TYPE_CODES[insertedTypeOf(column)]),
    times: halvesOf(times),
    columns: columns.map(columnWriterOf),
  }
}

function columnWriterOf(column: Tablets['columns'][number]): Shape['columns'][number] {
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
  const encoded = Buffer.from(`size${text}`)
  encoded.writeInt32BE(encoded.length - 4)
  return encoded
}

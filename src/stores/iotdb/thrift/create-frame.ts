import type { NewSeries } from '../client.js'
import { EXACT_ENCODINGS } from '../native-types.js'
import { insertPath } from '../paths.js'
import { TYPE_CODES } from './insert-frames.js'
import { Writer } from './writer.js'

/** The fields of `TSCreateMultiTimeseriesReq`. */
const REQUEST = { sessionId: 1, paths: 2, types: 3, encodings: 4, compressors: 5 }
const ENCODING_CODES = { PLAIN: 0, RLE: 2, TS_2DIFF: 4, GORILLA: 8 }
const LZ4 = 7

/** A call of `createMultiTimeseries`, with the session's id left open. */
export function encodeCreate(series: readonly NewSeries[]): Buffer {
  const writer = new Writer('createMultiTimeseries')
    .field(1, 'struct')
    .field(REQUEST.sessionId, 'i64')
    .i64(0n)
  writer.field(REQUEST.paths, 'list').list('binary', series.length)
  for (const { device, field } of series) writer.text(insertPath([...device, field]))
  const codes = (id: number, codeOf: (each: NewSeries) => number): void => {
    writer.field(id, 'list').list('i32', series.length)
    for (const each of series) writer.i32(codeOf(each))
  }
  codes(REQUEST.types, ({ type }) => TYPE_CODES[type])
  codes(REQUEST.encodings, ({ type }) => ENCODING_CODES[EXACT_ENCODINGS[type]])
  codes(REQUEST.compressors, () => LZ4)
  return writer.stop().finish()
}

import type { NewSeries } from '../client.js'
import { EXACT_ENCODINGS } from '../native-types.js'
import { insertPath, quoteNode } from '../paths.js'
import { CREATE_SERIES_REQ } from './fields.js'
import { TYPE_CODES } from './insert-frames.js'
import { ANY_SESSION, startRequest } from './request.js'

const ENCODING_CODES = { PLAIN: 0, RLE: 2, TS_2DIFF: 4, GORILLA: 8 }
const LZ4 = 7

/** A call of `createMultiTimeseries`, with the session's id left open. */
export function encodeCreate(series: readonly NewSeries[]): Buffer {
  const writer = startRequest('createMultiTimeseries', ANY_SESSION)
  writer.field(CREATE_SERIES_REQ.paths, 'list').list('binary', series.length)
  for (const { device, field } of series) writer.text(insertPath([...device, field]))
  const codes = (id: number, codeOf: (each: NewSeries) => number): void => {
    writer.field(id, 'list').list('i32', series.length)
    for (const each of series) writer.i32(codeOf(each))
  }
  codes(CREATE_SERIES_REQ.types, ({ type }) => TYPE_CODES[type])
  codes(CREATE_SERIES_REQ.encodings, ({ type }) => ENCODING_CODES[EXACT_ENCODINGS[type]])
  codes(CREATE_SERIES_REQ.compressors, () => LZ4)
  const aliases = series.flatMap(({ alias }) => alias ?? [])
  if (aliases.length > 0) {
    writer.field(CREATE_SERIES_REQ.aliases, 'list').list('binary', aliases.length)
    for (const alias of aliases) writer.text(quoteNode(alias))
  }
  return writer.stop().finish()
}

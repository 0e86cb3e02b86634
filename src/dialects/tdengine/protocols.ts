import { HASH } from '../../line-protocol/cursor.js'
import { quote, RowError } from '../common/errors.js'
import type { Protocol, ReadOptions } from '../common/ingest.js'
import { jsonRowsOf } from '../common/json-rows.js'
import { linesOf, NO_ROW } from '../common/lines.js'
import { checkLength } from '../common/names.js'
import type { Point } from '../common/point.js'
import { lineReader } from './line.js'
import { readJsonPoint, readTelnetPoint } from './opentsdb.js'

const MAX_MEASUREMENT_BYTES = 192
const MAX_KEY_BYTES = 64

/** One request gave a column two types, for which TDengine has a code of its own. */
export class TypeClash extends RowError {}

export const TDENGINE = {
  line: schemaless(linesWithoutComments, lineReader),
  telnet: schemaless(linesOf, (options) => (row) => readTelnetPoint(row, options)),
  json: schemaless(jsonRowsOf, (options) => (row) => readJsonPoint(row, options)),
}

/** TDengine 3 writes the dots of a table's name as underscores. */
export function supertableOf(measurement: string): string {
  return measurement.replaceAll('.', '_')
}

/** Adds the rules that the three protocols share. */
function schemaless(rowsOf: Protocol['rowsOf'], readerOf: Protocol['reader']): Protocol {
  const reader = (options: ReadOptions): ((row: string) => Point) => {
    const read = readerOf(options)
    const columnTypes = new Map<string, string | undefined>()
    return (row) => {
      const point = read(row)
      const storedAs = supertableOf(point.measurement)
      checkLength('measurement', storedAs, MAX_MEASUREMENT_BYTES)
      for (const [key] of point.tags) checkLength('tag key', key, MAX_KEY_BYTES)
      for (const { name, declared } of point.fields) {
        checkLength('field key', name, MAX_KEY_BYTES)
        // The stored name has no dot, so no two columns are spelled alike.
        const column = `${storedAs}.${name}`
        const earlier = columnTypes.get(column)
        if (earlier === undefined) columnTypes.set(column, declared)
        else if (earlier !== declared) {
          throw new TypeClash(
            `column ${quote(name)} is ${declared}, but was ${earlier} earlier in the request`,
          )
        }
      }
      return { ...point, storedAs }
    }
  }
  return { rowsOf, reader, stopsAtBadRow: true }
}

function* linesWithoutComments(body: Uint8Array): Generator<Uint8Array> {
  for (const line of linesOf(body)) yield line[0] === HASH ? NO_ROW : line
}

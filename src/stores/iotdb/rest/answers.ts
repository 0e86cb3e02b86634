// Turns the JSON of a REST answer into the same blocks that Thrift gives. A value that REST has garbled is an error,
// and is never passed on.
import { valuesFrom } from '../../../model/columns.js'
import { InfluxError } from '../../../model/errors.js'
import type { Block, Column } from '../client.js'
import { fromText, storeTypeOf } from '../native-types.js'

type Cell = string | number | bigint | boolean | null

/** The body of an answer from `/rest/v2`. */
export interface Answer {
  /** Absent from a query that succeeded. */
  readonly code?: number
  readonly message?: string
  /** SELECT names its columns here, and SHOW in `column_names`. */
  readonly expressions?: readonly string[] | null
  readonly column_names?: readonly string[] | null
  readonly data_types?: readonly string[] | null
  readonly timestamps?: readonly (number | bigint)[] | null
  /** There is one list for each column, or none at all if there are no rows. */
  readonly values?: readonly (readonly Cell[])[] | null
}

export function blocksOf({ expressions, column_names, data_types, timestamps, values }: Answer): Block[] {
  const rows = values?.[0]?.length ?? 0
  if (!values || rows === 0) return []
  const times = new BigInt64Array(rows)
  for (const [row, time] of (timestamps ?? []).entries()) times[row] = BigInt(time)
  const columns = values.map((cells, at) => columnOf(cells, data_types?.[at] ?? 'TEXT'))
  return [{ names: expressions ?? column_names ?? [], rows, times, columns }]
}

function columnOf(cells: readonly Cell[], nativeType: string): Column {
  const list = cells.filter((cell) => cell !== null).map((cell) => fromText(cell, nativeType))
  if (nativeType === 'BLOB' && !list.every((text) => /^0x[\da-f]*$/i.test(String(text)))) {
    throw new InfluxError(
      'not implemented',
      "this IoTDB's REST service garbles BLOB values: read them over Thrift",
    )
  }
  const values = valuesFrom(storeTypeOf(nativeType), list)
  if (list.length === cells.length) return { values }
  return { values, present: Uint8Array.from(cells, (cell) => Number(cell !== null)) }
}

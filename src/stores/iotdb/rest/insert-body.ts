// Writes the body of `insertRecords`, the one REST route that takes several devices. The JSON is put together by hand,
// since `JSON.stringify` cannot write 64-bit times and integers exactly.
import type { Tablets } from '../../store.js'
import { insertedTypeOf } from '../native-types.js'
import { insertNode, insertPath } from '../paths.js'
import type { InsertRequest } from '../tablet-slices.js'

export function insertBodyOf({ slices }: InsertRequest): string {
  const devices: string[] = []
  const timestamps: bigint[] = []
  const measurements: string[] = []
  const types: string[] = []
  const values: string[] = []
  for (const { tablets, device, start, end } of slices) {
    const path = JSON.stringify(insertPath(device))
    const fields = JSON.stringify(tablets.fields.map(insertNode))
    const fieldTypes = JSON.stringify(tablets.columns.map(insertedTypeOf))
    for (let row = start; row < end; row++) {
      devices.push(path)
      timestamps.push(tablets.times[row])
      measurements.push(fields)
      types.push(fieldTypes)
      values.push(`[${tablets.columns.map((column) => formatCell(column, row))}]`)
    }
  }
  return `{"is_aligned":false,"devices":[${devices}],"timestamps":[${timestamps}],"measurements_list":[${measurements}],"data_types_list":[${types}],"values_list":[${values}]}`
}

function formatCell(column: Tablets['columns'][number], row: number): string {
  if (Array.isArray(column)) return JSON.stringify(column[row])
  if (column instanceof Uint8Array) return String(column[row] === 1)
  if (!(column instanceof Float64Array)) return String(column[row])
  // An exponent keeps the server from reading a whole number as an integer.
  return Object.is(column[row], -0) ? '-0.0' : column[row].toExponential()
}

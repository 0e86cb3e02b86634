// An answer comes as blocks of rows, in which devices follow one another and columns have gaps where a value is null.
// These readers cut a block by device and take the values out of a column, for Thrift and REST alike.
import { sliceValues, takeValues, type Values } from '../../model/columns.js'
import { InfluxError } from '../../model/errors.js'
import type { Path } from '../store.js'
import type { Block, Column } from './client.js'
import { parseDevice } from './paths.js'

/** The rows of a block that belong to one device, from `start` up to but not including `end`. */
export interface DeviceSpan {
  readonly device: Path
  readonly start: number
  readonly end: number
}

/** Cuts the blocks of an ALIGN BY DEVICE answer where the device changes. */
export class DeviceSplitter {
  #name = ''
  #device: Path = []

  /** A device's spans follow one another, and share one `device` array. */
  spansOf({ rows, columns }: Block): DeviceSpan[] {
    const names = columns[0].values as string[]
    const spans: DeviceSpan[] = []
    for (let start = 0, end = 1; start < rows; start = end++) {
      const name = names[start]
      while (end < rows && names[end] === name) end++
      if (name !== this.#name) this.#device = parseDevice(name)
      this.#name = name
      spans.push({ device: this.#device, start, end })
    }
    return spans
  }
}

/** Takes stretches of a column's rows, in order, and leaves out the nulls. */
export class ColumnReader {
  readonly #column: Column
  #row = 0
  #offset = 0

  constructor(column: Column) {
    this.#column = column
  }

  values(start: number, end: number): Values {
    const from = this.#seek(start)
    return sliceValues(this.#column.values, from, this.#seek(end))
  }

  /** Of the times of the rows from `start` on, those at which the column has a value. */
  presentTimes(times: BigInt64Array, start: number): BigInt64Array {
    const rows: number[] = []
    for (let at = 0; at < times.length; at++) if (this.#column.present?.[start + at] !== 0) rows.push(at)
    return takeValues(times, rows)
  }

  /** The number of values before the row. It only counts forward, which is why stretches must be taken in order. */
  #seek(row: number): number {
    const { present } = this.#column
    if (present === undefined) return row
    while (this.#row < row) this.#offset += present[this.#row++]
    return this.#offset
  }
}

/** The cells of the first column whose name matches, as text. A null is undefined. */
export function textsOf(block: Block, name: RegExp): (string | undefined)[] {
  const column = block.columns[block.names.findIndex((candidate) => name.test(candidate))]
  if (column === undefined)
    throw new InfluxError('internal error', `IoTDB's answer has no column ${name.source}`)
  const { values, present } = column
  let next = 0
  return Array.from({ length: block.rows }, (_, row) =>
    present?.[row] === 0 ? undefined : String(values[next++]),
  )
}

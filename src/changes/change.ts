// These are the kinds of change that a change log records: written rows, a delete, and the drop of a measurement.
// Each concerns one measurement and says all that a reader needs, since the bucket may look different by the time it
// is read.

import type { FieldType, Values } from '../model/columns.js'
import type { SeriesKey } from '../model/series.js'
import type { TimeRange } from '../model/time.js'

export interface FieldColumn {
  readonly name: string
  readonly type: FieldType
  /** The rows that lack the field hold a filler here. */
  readonly values: Values
  /** Holds 1 for each row that has the field. It is absent if every row does. */
  readonly present?: Uint8Array
}

/** Points of one measurement, in the order in which they were written. */
export interface RowsChange {
  readonly kind: 'rows'
  readonly measurement: string
  readonly keys: readonly SeriesKey[]
  /** For each row, the index of its series in `keys`. */
  readonly keyOfRow: Int32Array
  readonly times: BigInt64Array
  readonly fields: readonly FieldColumn[]
}

/** A delete. Without `keys` it concerns every series, and without `fields` every field. */
export interface DeleteChange {
  readonly kind: 'delete'
  readonly measurement: string
  readonly range: TimeRange
  /** All tag keys of the measurement, so that a reader can tell which of them a series lacks. */
  readonly tagKeys: readonly string[]
  readonly keys?: readonly SeriesKey[]
  readonly fields?: readonly string[]
}

/** Every point of the measurement was deleted. */
interface DropChange {
  readonly kind: 'drop'
  readonly measurement: string
}

export type Change = RowsChange | DeleteChange | DropChange

export interface LogEntry {
  /** The id is unique, and stays the same if the entry has to be appended twice. */
  readonly id: string
  /** The time by the writer's clock, in milliseconds. */
  readonly writtenAt: number
  readonly change: Change
}

export function rowCountOf(change: Change): number {
  return change.kind === 'rows' ? change.times.length : 0
}

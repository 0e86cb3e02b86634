import type { FieldType, Values } from '../model/columns.js'
import type { SeriesKey } from '../model/series.js'
import type { TimeRange } from '../model/time.js'

export interface FieldColumn {
  readonly name: string
  readonly type: FieldType
  /** Has a filler in the rows that lack the field. */
  readonly values: Values
  /** 1 for each row that has the field. Absent if all do. */
  readonly present?: Uint8Array
}

/** Points of one measurement, in the order in which they were written. */
export interface RowsChange {
  readonly kind: 'rows'
  readonly measurement: string
  readonly keys: readonly SeriesKey[]
  /** Each row's place in `keys`. */
  readonly keyOfRow: Int32Array
  readonly times: BigInt64Array
  readonly fields: readonly FieldColumn[]
}

/** Without `keys` it is about every series, and without `fields` about every field. */
export interface DeleteChange {
  readonly kind: 'delete'
  readonly measurement: string
  readonly range: TimeRange
  /** All that the measurement has, so that a key can say which tags it lacks. */
  readonly tagKeys: readonly string[]
  readonly keys?: readonly SeriesKey[]
  readonly fields?: readonly string[]
}

/** Every point of the measurement was deleted. */
export interface DropChange {
  readonly kind: 'drop'
  readonly measurement: string
}

export type Change = RowsChange | DeleteChange | DropChange

export interface Entry {
  /** Unique, and kept if the entry has to be appended twice. */
  readonly id: string
  /** By the writer's clock, in milliseconds. */
  readonly writtenAt: number
  readonly change: Change
}

export function rowCountOf(change: Change): number {
  return change.kind === 'rows' ? change.times.length : 0
}

export type FieldType = 'float' | 'integer' | 'unsigned' | 'string' | 'boolean'

export type FieldValue = number | bigint | string | boolean

/** The array that holds each type. Booleans are 0 and 1. */
export interface ValuesByType {
  float: Float64Array
  integer: BigInt64Array
  unsigned: BigUint64Array
  string: string[]
  boolean: Uint8Array
}

/** A column without nulls. Its class tells its type. Columns are shared, so a reader never changes one. */
export type Values = ValuesByType[FieldType]

/** Points of one series, each time once. */
export interface Points {
  readonly times: BigInt64Array
  readonly values: Values
}

export function typeOfValues(values: Values): FieldType {
  if (values instanceof Float64Array) return 'float'
  if (values instanceof BigInt64Array) return 'integer'
  if (values instanceof BigUint64Array) return 'unsigned'
  return values instanceof Uint8Array ? 'boolean' : 'string'
}

const ALLOCATORS: { [Type in FieldType]: (length: number) => ValuesByType[Type] } = {
  float: (length) => new Float64Array(length),
  integer: (length) => new BigInt64Array(length),
  unsigned: (length) => new BigUint64Array(length),
  string: (length) => new Array<string>(length).fill(''),
  boolean: (length) => new Uint8Array(length),
}

export function allocateValues<Type extends FieldType>(type: Type, length: number): ValuesByType[Type] {
  return ALLOCATORS[type](length)
}

export function valueAt(values: Values, row: number): FieldValue {
  return values instanceof Uint8Array ? values[row] === 1 : values[row]
}

/** The value must be of the column's type. A typed array turns `true` into 1 by itself. */
export function setValue(values: Values, row: number, value: FieldValue): void {
  ;(values as { [row: number]: FieldValue })[row] = value
}

export function valuesFrom<Type extends FieldType>(
  type: Type,
  list: readonly FieldValue[],
): ValuesByType[Type] {
  const values = allocateValues(type, list.length)
  for (let row = 0; row < list.length; row++) setValue(values, row, list[row])
  return values
}

/** Rows `start` up to `end`, without a copy where the array allows. */
export function sliceValues<Column extends Values>(values: Column, start: number, end: number): Column {
  if (start === 0 && end === values.length) return values
  return (Array.isArray(values) ? values.slice(start, end) : values.subarray(start, end)) as Column
}

/** The given rows, in the given order. */
export function takeValues<Column extends Values>(values: Column, rows: ArrayLike<number>): Column {
  const taken: Values = allocateValues(typeOfValues(values), rows.length)
  if (values instanceof Float64Array) {
    for (let at = 0; at < rows.length; at++) taken[at] = values[rows[at]]
  } else if (
    rows.length > FEW_ROWS &&
    (values instanceof BigInt64Array || values instanceof BigUint64Array)
  ) {
    // Copying halves allocates no BigInt.
    const from = halvesOf(values)
    const to = halvesOf(taken as BigInt64Array)
    for (let at = 0; at < rows.length; at++) {
      to[2 * at] = from[2 * rows[at]]
      to[2 * at + 1] = from[2 * rows[at] + 1]
    }
  } else {
    for (let at = 0; at < rows.length; at++) taken[at] = values[rows[at]]
  }
  return taken as Column
}

/** V8 keeps so short an array inside its object, and asking for its buffer costs a copy outside the heap. */
const FEW_ROWS = 8

/** A view in which row `n` has its low half at `2n` and its high half at `2n + 1`. */
export function halvesOf(values: BigInt64Array | BigUint64Array): Int32Array {
  return new Int32Array(values.buffer, values.byteOffset, values.length * 2)
}

export function areEqualTimes(a: BigInt64Array, b: BigInt64Array): boolean {
  if (a === b) return true
  if (a.length !== b.length) return false
  if (a.length <= FEW_ROWS) return a.every((time, row) => time === b[row])
  if (a.buffer === b.buffer && a.byteOffset === b.byteOffset) return true
  const [ours, theirs] = [halvesOf(a), halvesOf(b)]
  for (let at = 0; at < ours.length; at++) if (ours[at] !== theirs[at]) return false
  return true
}

/** Joins one or more columns of one type. */
export function concatValues<Column extends Values>(parts: readonly Column[]): Column {
  if (parts.length === 1) return parts[0]
  if (Array.isArray(parts[0])) return (parts as readonly string[][]).flat() as Column
  const length = parts.reduce((sum, part) => sum + part.length, 0)
  const joined = allocateValues(typeOfValues(parts[0]), length)
  let offset = 0
  for (const part of parts) {
    ;(joined as Float64Array).set(part as Float64Array, offset)
    offset += part.length
  }
  return joined as Column
}

export function slicePoints({ times, values }: Points, start: number, end: number): Points {
  return { times: sliceValues(times, start, end), values: sliceValues(values, start, end) }
}

/** The memory that the points take, in units of 16 bytes, which is the size of one point with a number. */
export function sizeOfPoints({ times, values }: Points): number {
  return Array.isArray(values)
    ? values.reduce((size, text) => size + 2 + (text.length >> 4), 0)
    : times.length
}

export function takePoints({ times, values }: Points, rows: ArrayLike<number>): Points {
  return { times: takeValues(times, rows), values: takeValues(values, rows) }
}

export function concatPoints(parts: readonly Points[]): Points {
  return {
    times: concatValues(parts.map((part) => part.times)),
    values: concatValues(parts.map((part) => part.values)),
  }
}

/** In ascending times, the first row from `from` on whose time is not before `time`, or the length. */
export function firstAtOrAfter(times: BigInt64Array, time: bigint, from = 0): number {
  let low = from
  let high = times.length
  while (low < high) {
    const middle = (low + high) >>> 1
    if (times[middle] < time) low = middle + 1
    else high = middle
  }
  return low
}

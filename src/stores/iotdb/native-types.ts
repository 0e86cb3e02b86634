// IoTDB has more data types than the four of the store contract. This file says which of them we write, and what each
// of them is read as. Thrift and REST both use it, so that a value reads the same over either.
import type { FieldValue } from '../../model/columns.js'
import type { StoreType, Tablets } from '../store.js'

export type InsertedType = 'BOOLEAN' | 'INT32' | 'INT64' | 'DOUBLE' | 'TEXT'

/** Encodings that lose nothing. They are IoTDB's own defaults, but a server's settings can replace those. */
export const EXACT_ENCODINGS = {
  BOOLEAN: 'RLE',
  INT32: 'TS_2DIFF',
  INT64: 'TS_2DIFF',
  DOUBLE: 'GORILLA',
  TEXT: 'PLAIN',
} as const

/** Some encodings turn a float into an integer first, and keep only `float_precision` decimals of it. */
export function roundsFloats(nativeType: string, encoding: string): boolean {
  return storeTypeOf(nativeType) === 'float' && !['GORILLA', 'PLAIN', 'CHIMP'].includes(encoding)
}

export function insertedTypeOf(column: Tablets['columns'][number]): InsertedType {
  if (column instanceof Float64Array) return 'DOUBLE'
  if (column instanceof Int32Array) return 'INT32'
  if (column instanceof Uint8Array) return 'BOOLEAN'
  return Array.isArray(column) ? 'TEXT' : 'INT64'
}

export function storeTypeOf(nativeType: string): StoreType {
  if (nativeType === 'DOUBLE' || nativeType === 'FLOAT') return 'float'
  if (nativeType === 'INT64' || nativeType === 'INT32' || nativeType === 'TIMESTAMP') return 'integer'
  return nativeType === 'BOOLEAN' ? 'boolean' : 'string'
}

/** Whether `insert` gives this type to its `StoreType`. */
export function isUsualType(nativeType: string): boolean {
  return ['DOUBLE', 'INT64', 'TEXT', 'BOOLEAN'].includes(nativeType)
}

/** The double with the shortest digits that mean this FLOAT: 0.1, not 0.10000000149011612. */
export function widenFloat(value: number): number {
  if (value === 0) return value
  for (let digits = 1; digits <= 9; digits++) {
    const candidate = Number(value.toPrecision(digits))
    if (Math.fround(candidate) === value) return candidate
  }
  return value
}

/** IoTDB keeps a DATE as a number such as 20240315, which is read as `2024-03-15`. */
export function formatDate(value: number): string {
  return String(value)
    .padStart(8, '0')
    .replace(/(\d\d)(\d\d)$/, '-$1-$2')
}

/** A value that came as text, or as whatever JSON made of it. */
export function fromText(cell: string | number | bigint | boolean, nativeType: string): FieldValue {
  switch (storeTypeOf(nativeType)) {
    case 'float':
      return nativeType === 'FLOAT' ? widenFloat(Math.fround(Number(cell))) : Number(cell)
    case 'integer':
      return BigInt(cell)
    case 'boolean':
      return String(cell) === 'true'
    case 'string':
      return nativeType === 'DATE' && /^\d+$/.test(String(cell)) ? formatDate(Number(cell)) : String(cell)
  }
}

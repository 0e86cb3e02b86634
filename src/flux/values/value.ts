import { Dictionary } from './dictionary.js'
import { FluxFunction } from './function.js'
import { FluxRecord } from './record.js'
import { Duration, Regexp, Time, Uint } from './scalars.js'

/** A lazy stream of tables. The language only passes it around. */
export abstract class Stream {
  // Keeps the type from matching every object.
  declare protected readonly isStream: true
}

/** A value whose type is known only when the query runs. */
export class Dynamic {
  constructor(readonly inner: Value) {}
}

/** A dynamic null is a null too, though it is displayed as dynamic. */
export function isNull(value: Value): boolean {
  return value === null || (value instanceof Dynamic && value.inner === null)
}

export type Value =
  | null
  | boolean
  | bigint
  | Uint
  | number
  | string
  | Time
  | Duration
  | Uint8Array
  | Regexp
  | readonly Value[]
  | FluxRecord
  | Dictionary
  | FluxFunction
  | Stream
  | Dynamic

export interface ValueByType {
  null: null
  bool: boolean
  int: bigint
  uint: Uint
  float: number
  string: string
  time: Time
  duration: Duration
  bytes: Uint8Array
  regexp: Regexp
  array: readonly Value[]
  record: FluxRecord
  dictionary: Dictionary
  function: FluxFunction
  stream: Stream
  dynamic: Dynamic
}

export type TypeName = keyof ValueByType

export function typeOf(value: Value): TypeName {
  if (typeof value === 'number') return 'float'
  if (typeof value === 'string') return 'string'
  if (typeof value === 'bigint') return 'int'
  if (typeof value === 'boolean') return 'bool'
  if (value === null) return 'null'
  if (value instanceof Time) return 'time'
  if (value instanceof Uint) return 'uint'
  if (value instanceof Duration) return 'duration'
  if (value instanceof FluxRecord) return 'record'
  if (value instanceof Regexp) return 'regexp'
  if (value instanceof FluxFunction) return 'function'
  if (value instanceof Dictionary) return 'dictionary'
  if (value instanceof Uint8Array) return 'bytes'
  if (value instanceof Dynamic) return 'dynamic'
  return value instanceof Stream ? 'stream' : 'array'
}

export function isArray(value: Value | undefined): value is readonly Value[] {
  return Array.isArray(value)
}

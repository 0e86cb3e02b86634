import { FluxError } from '../errors.js'
import { Duration, Time, Uint } from './scalars.js'
import type { Value } from './value.js'

type Entry = readonly [key: Value, value: Value]

/** Immutable. Its keys are of one comparable type. */
export class Dictionary {
  readonly #entries = new Map<unknown, Entry>()

  /** Of two entries with one key, the later wins. */
  constructor(entries: Iterable<Entry>) {
    for (const entry of entries) {
      if (entry[0] === null) throw new FluxError('null value cannot be used as a dictionary key')
      this.#entries.set(identityOf(entry[0]), entry)
    }
  }

  get(key: Value): Value | undefined {
    return this.#entries.get(identityOf(key))?.[1]
  }

  /** In no stated order. */
  entries(): Entry[] {
    return [...this.#entries.values()]
  }
}

/** What tells a scalar from the others of its type, in a `Map` or a `Set`. */
export function identityOf(key: Value): unknown {
  if (key instanceof Duration) return `${key.months}/${key.nanoseconds}`
  if (key instanceof Time) return key.nanoseconds
  return key instanceof Uint ? key.value : key
}

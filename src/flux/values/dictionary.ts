import { Time, Uint } from './scalars.js'
import type { Value } from './value.js'

type Entry = readonly [key: Value, value: Value]

/** Immutable. Its keys are of one comparable type. */
export class Dictionary {
  readonly #entries = new Map<unknown, Entry>()

  /** Of two entries with one key, the later wins. */
  constructor(entries: Iterable<Entry>) {
    for (const entry of entries) this.#entries.set(identityOf(entry[0]), entry)
  }

  get(key: Value): Value | undefined {
    return this.#entries.get(identityOf(key))?.[1]
  }

  /** In no stated order. */
  entries(): Entry[] {
    return [...this.#entries.values()]
  }

  without(key: Value): Dictionary {
    const gone = this.#entries.get(identityOf(key))
    return new Dictionary(this.entries().filter((entry) => entry !== gone))
  }
}

function identityOf(key: Value): unknown {
  if (key instanceof Time) return key.nanoseconds
  return key instanceof Uint ? key.value : key
}

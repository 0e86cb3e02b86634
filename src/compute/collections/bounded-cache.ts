/** Remembers what is costly to make. When full, it forgets everything, which costs nothing on a hit. */
export class BoundedCache<Key, Value> {
  readonly #entries = new Map<Key, Value>()

  constructor(readonly capacity: number) {}

  get(key: Key, make: (key: Key) => Value): Value {
    let value = this.#entries.get(key)
    if (value === undefined) {
      value = make(key)
      if (this.#entries.size >= this.capacity) this.#entries.clear()
      this.#entries.set(key, value)
    }
    return value
  }
}

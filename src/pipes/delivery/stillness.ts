/**
 * Tells how long things have stood still, from looks taken by this process alone. No other machine's clock enters,
 * and a pause between two looks only makes the answer truer.
 */
export class Stillness {
  #seen = new Map<string, { readonly value: unknown; readonly since: number }>()

  /** Gives the keys whose values have been the same for at least that long, and forgets those that are gone. */
  async look(milliseconds: number, read: () => Promise<ReadonlyMap<string, unknown>>): Promise<Set<string>> {
    const before = performance.now()
    const values = await read()
    const after = performance.now()
    this.#seen = new Map(
      Array.from(values, ([key, value]) => {
        const seen = this.#seen.get(key)
        return [key, seen !== undefined && seen.value === value ? seen : { value, since: after }]
      }),
    )
    return new Set([...this.#seen].flatMap(([key, { since }]) => (before - since >= milliseconds ? key : [])))
  }
}

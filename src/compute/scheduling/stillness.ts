// This file tells which values have stopped changing, such as the heartbeat of a process that has died. It goes only
// by looks that this process took, so no other machine's clock matters. It never overstates how long a value has
// stood still, however slow a look is or however long the pause between two.

export class Stillness {
  #seen = new Map<string, { readonly value: unknown; readonly since: number }>()

  /** Reads the values, and returns the keys whose values have not changed for at least that long. */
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

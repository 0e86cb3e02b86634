// Gathers calls that arrive together, so that one trip to the store can serve them all. A call that finds nothing under
// way goes at once, with those of the same moment. Later ones wait for that batch to end, and then go as the next.

/** A batch that takes longer no longer holds up the next, so one that has stalled delays the others only this much. */
const PATIENCE_MS = 50

export class Batcher<Item, Result> {
  #waiting: { readonly item: Item; resolve(result: Promise<Result>): void }[] = []
  #isBusy = false

  /** `run` gives each item a result of its own, in the items' order. It must not throw. */
  constructor(private readonly run: (items: readonly Item[]) => readonly Promise<Result>[]) {}

  add(item: Item): Promise<Result> {
    if (!this.#isBusy) void this.#runWaiting()
    this.#isBusy = true
    return new Promise((resolve) => this.#waiting.push({ item, resolve }))
  }

  async #runWaiting(): Promise<void> {
    for (await endOfTurn(); this.#waiting.length > 0; await endOfTurn()) {
      const batch = this.#waiting
      this.#waiting = []
      const results = this.run(batch.map(({ item }) => item))
      for (const [at, { resolve }] of batch.entries()) resolve(results[at])
      let timer: ReturnType<typeof setTimeout> | undefined
      await new Promise((resolve) => {
        timer = setTimeout(resolve, PATIENCE_MS)
        Promise.allSettled(new Set(results)).then(resolve)
      })
      clearTimeout(timer)
    }
    this.#isBusy = false
  }
}

/** In Node, this comes once all sockets that had something to read have been served. */
function endOfTurn(): Promise<void> {
  return new Promise((resolve) => (globalThis.setImmediate ?? queueMicrotask)(resolve))
}

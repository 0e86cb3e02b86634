import { ignore } from './async.js'

/** Stores items one group at a time. Those that arrive while a group is being stored form the next. */
export class GroupCommit<Item> {
  #next?: { readonly items: Item[]; readonly done: Promise<void> }
  #inFlight: Promise<unknown> = Promise.resolve()

  constructor(private readonly store: (items: readonly Item[]) => Promise<void>) {}

  /** Settles as the storing of their group does. */
  add(added: readonly Item[]): Promise<void> {
    if (this.#next === undefined) {
      const items: Item[] = []
      const done = this.#inFlight.then(() => {
        this.#next = undefined
        return this.store(items)
      })
      this.#inFlight = done.catch(ignore)
      this.#next = { items, done }
    }
    for (const item of added) this.#next.items.push(item)
    return this.#next.done
  }
}

// The deletes and DROP statements that one side has made, and which of them the other side has got. Values alone cannot
// show that something was deleted on purpose, so catching up repeats only what it finds here.

import { catalogPath } from '../catalog/addresses.js'
import type { Catalog } from '../catalog/catalog.js'
import { Inbox } from '../changes/inbox.js'
import type { Side } from './settings.js'

/** Without credentials: the parameters of `/query` and its `now` in ns, or the body and bucket of `/api/v2/delete`. */
export type DeleteRequest =
  | {
      readonly q: string
      readonly params?: string
      readonly db?: string
      readonly rp?: string
      readonly now: string
      /** A DELETE in it has taken points from every policy of its database, as in InfluxDB 1.x. */
      readonly inAllPolicies?: boolean
    }
  | { readonly body: string; readonly bucket?: string; readonly bucketID?: string }

export interface MadeDelete {
  readonly id: string
  /** The side that has made it, and when it answered, in ms. */
  readonly side: Side
  readonly at: number
  readonly request: DeleteRequest
}

/** `settled` is the id of one that the other side has got. A space and more words after the id name a part of it. */
export type DeleteMessage = { readonly made: MadeDelete } | { readonly settled: string }

export class DeleteLog {
  readonly #inbox: Inbox<DeleteMessage>

  constructor({ store, prefix }: Catalog) {
    this.#inbox = new Inbox(store, catalogPath(prefix, 'mirror', 'deletes'))
  }

  async add(messages: readonly DeleteMessage[]): Promise<void> {
    await Promise.all(messages.map((message) => this.#inbox.send(message)))
  }

  /** `made` comes oldest first. */
  async read(): Promise<{ made: MadeDelete[]; settled: Set<string> }> {
    const made = new Map<string, MadeDelete>()
    const settled = new Set<string>()
    for (const message of await this.#inbox.peek()) {
      if ('made' in message) made.set(message.made.id, message.made)
      else settled.add(message.settled)
    }
    return { made: [...made.values()].sort((a, b) => a.at - b.at), settled }
  }
}

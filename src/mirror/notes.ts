// What a mirror notes for catching up, which values alone cannot show: the deletes and other statements that one side has
// made, which of them the other side has got, and when the store last missed a write.

import { catalogPath } from '../catalog/addresses.js'
import type { Catalog } from '../catalog/catalog.js'
import { Inbox } from '../changes/inbox.js'
import { Postings } from '../changes/postings.js'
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

interface Made {
  readonly id: string
  /** The side that has made it, and when it answered, in ms. */
  readonly side: Side
  readonly at: number
}

export interface MadeDelete extends Made {
  readonly request: DeleteRequest
}

/** Those of one query that change something, apart from what a `MadeDelete` stands for. */
export interface MadeStatements extends Made {
  /** Without passwords. */
  readonly texts: readonly string[]
  readonly db?: string
}

/** A process has missed writes that InfluxDB has acknowledged, the last of them at this time, in ms. */
export type MissedWrites = Pick<Made, 'id' | 'at'>

/** `settled` is the id of one that the other side has got. A space and more words after the id name a part of it. */
export type Note =
  { readonly made: MadeDelete } | { readonly stated: MadeStatements } | { readonly settled: string }

export class Notes {
  readonly #inbox: Inbox<Note>
  /** One for each process, since it may miss writes all day. */
  readonly #missedWrites: Postings<MissedWrites>

  constructor({ store, prefix }: Catalog) {
    const path = catalogPath(prefix, 'mirror', 'notes')
    this.#inbox = new Inbox(store, path)
    this.#missedWrites = new Postings(store, path)
  }

  async add(notes: readonly Note[]): Promise<void> {
    await Promise.all(notes.map((note) => this.#inbox.send(note)))
  }

  postMissedWrites(missed: MissedWrites): Promise<void> {
    return this.#missedWrites.post(missed)
  }

  async missedWrites(): Promise<MissedWrites[]> {
    return [...(await this.#missedWrites.all()).values()]
  }

  /** The lists come oldest first. */
  async read(): Promise<{ made: MadeDelete[]; stated: MadeStatements[]; settled: Set<string> }> {
    const notes = await this.#inbox.peek()
    return {
      made: inOrder(notes.flatMap((note) => ('made' in note ? note.made : []))),
      stated: inOrder(notes.flatMap((note) => ('stated' in note ? note.stated : []))),
      settled: new Set(notes.flatMap((note) => ('settled' in note ? note.settled : []))),
    }
  }
}

/** A note comes twice if saving it was tried again. */
function inOrder<Kind extends Made>(all: readonly Kind[]): Kind[] {
  return [...new Map(all.map((each) => [each.id, each])).values()].sort((a, b) => a.at - b.at)
}

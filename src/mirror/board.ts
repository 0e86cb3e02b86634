// Where the processes of a store post their tallies, so that any of them can give the whole report, also after a restart.

import { catalogPath } from '../catalog/addresses.js'
import type { Catalog } from '../catalog/catalog.js'
import { Postings } from '../changes/postings.js'
import { newId } from '../model/ids.js'
import { type Report, sumOf, type Tally } from './report.js'
import type { Side } from './settings.js'

export interface Posting {
  /** That of the board when the tally began. */
  readonly round: string
  readonly influxdb: string
  readonly answers: Side
  readonly waiting: number
  /** In ms. */
  readonly postedAt: number
  readonly tally: Tally
}

/** A process with work waiting posts all the time. One that has stopped doing so was killed, and that work lost. */
const SILENCE_MS = 60_000

export class Board {
  readonly #postings: Postings<Posting>

  constructor({ store, prefix }: Catalog) {
    this.#postings = new Postings(store, catalogPath(prefix, 'mirror'))
  }

  /** Clearing the board begins a new one. */
  round(): Promise<string> {
    return this.#postings.common()
  }

  post(posting: Posting): Promise<void> {
    return this.#postings.post(posting)
  }

  /** The sum of all postings, or of those of other processes. */
  async report(whose: 'all' | 'others' = 'all'): Promise<Report> {
    const round = await this.round()
    let sum = sumOf([])
    let waiting = 0
    let latest: Posting | undefined
    for (const [slot, posting] of await this.#postings.all()) {
      if (posting.round !== round || (whose === 'others' && slot === this.#postings.slot)) continue
      sum = sumOf([sum, posting.tally])
      if (Date.now() - posting.postedAt < SILENCE_MS) waiting += posting.waiting
      else sum.writes.missed += posting.waiting
      if (posting.postedAt >= (latest?.postedAt ?? 0)) latest = posting
    }
    return { influxdb: latest?.influxdb, answers: latest?.answers, waiting, ...sum }
  }

  async clear(): Promise<void> {
    await this.#postings.setCommon(newId())
    await this.#postings.remove()
  }
}

// Where the processes of a store post their tallies, so that any of them can give the whole report, also after a restart.
// Each process has one point, which it writes again and again. So the tallies leave nothing in the catalog's journals.

import { catalogPath } from '../catalog/addresses.js'
import type { Catalog } from '../catalog/catalog.js'
import { newId } from '../model/ids.js'
import { NANOSECONDS, type TimeRange } from '../model/time.js'
import type { Path, Store } from '../stores/store.js'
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

const FIELD = 'postings'
/** Its point names the round. Clearing the board begins a new one. */
const ROUND_SLOT = 0n
/** A process with work waiting posts all the time. One that has stopped doing so was killed, and that work lost. */
const SILENCE_MS = 60_000

export class Board {
  readonly #store: Store
  readonly #device: Path
  #slot?: bigint

  constructor({ store, prefix }: Catalog) {
    this.#store = store
    this.#device = catalogPath(prefix, 'mirror')
  }

  async round(): Promise<string> {
    for await (const [, round] of this.#read({ start: ROUND_SLOT, stop: ROUND_SLOT + 1n })) return round
    return ''
  }

  async post(posting: Posting): Promise<void> {
    // All slots lie within one week, so that IoTDB keeps them in one partition.
    this.#slot ??= 1n + (BigInt(`0x${newId()}`) % ((await this.#slots()).stop - 1n))
    await this.#write(this.#slot, JSON.stringify(posting))
  }

  /** The sum of all postings, or of those of other processes. */
  async report(whose: 'all' | 'others' = 'all'): Promise<Report> {
    const round = await this.round()
    let sum = sumOf([])
    let waiting = 0
    let latest: Posting | undefined
    for await (const [slot, text] of this.#read(await this.#slots())) {
      const posting: Posting = JSON.parse(text)
      if (posting.round !== round || (whose === 'others' && slot === this.#slot)) continue
      sum = sumOf([sum, posting.tally])
      if (Date.now() - posting.postedAt < SILENCE_MS) waiting += posting.waiting
      else sum.writes.missed += posting.waiting
      if (posting.postedAt >= (latest?.postedAt ?? 0)) latest = posting
    }
    return { influxdb: latest?.influxdb, answers: latest?.answers, waiting, ...sum }
  }

  async clear(): Promise<void> {
    await this.#write(ROUND_SLOT, newId())
    await this.#store.deletePoints({ devices: [this.#device], fields: [FIELD], range: await this.#slots() })
  }

  async #slots(): Promise<TimeRange> {
    return {
      start: ROUND_SLOT + 1n,
      stop: NANOSECONDS.w / NANOSECONDS[(await this.#store.facts()).precision],
    }
  }

  #write(slot: bigint, text: string): Promise<void> {
    const times = BigInt64Array.of(slot)
    return this.#store.insert([
      { devices: [this.#device], fields: [FIELD], ends: [1], times, columns: [[text]] },
    ])
  }

  async *#read(range: TimeRange): AsyncGenerator<[slot: bigint, text: string]> {
    for await (const parts of this.#store.select({ devices: [this.#device], fields: [FIELD], range }))
      for (const { times, values } of parts)
        for (const [row, slot] of times.entries()) yield [slot, values[row] as string]
  }
}

// Lets each process tell the others how it stands. It has one point, at a random time, which it writes again and again.
// So postings leave nothing in the catalog's journals, and cost one insert each.

import { GroupCommit } from '../compute/scheduling/group-commit.js'
import { newId } from '../model/ids.js'
import { NANOSECONDS, type TimeRange } from '../model/time.js'
import type { Path, Store } from '../stores/store.js'

const FIELD = 'postings'
/** Its point is no process's own. */
const COMMON_SLOT = 0n

export class Postings<Posting> {
  /** The time of this process's point, once it has one. */
  slot?: bigint
  /** Of those that have been posted during the insert in flight, only the latest is stored. */
  readonly #inserts = new GroupCommit<Posting>(async (postings) => {
    this.slot ??= 1n + (BigInt(`0x${newId()}`) % ((await this.#slots()).stop - 1n))
    await this.#write(this.slot, JSON.stringify(postings.at(-1)))
  })

  constructor(
    private readonly store: Store,
    private readonly device: Path,
  ) {}

  /** Resolves once the store has this posting or a later one. */
  post(posting: Posting): Promise<void> {
    return this.#inserts.add([posting])
  }

  /** By their slots. */
  async all(): Promise<Map<bigint, Posting>> {
    const all = new Map<bigint, Posting>()
    for await (const [slot, text] of this.#read(await this.#slots())) all.set(slot, JSON.parse(text))
    return all
  }

  /** Without a slot, it removes all. */
  async remove(slot?: bigint): Promise<void> {
    const range = slot === undefined ? await this.#slots() : { start: slot, stop: slot + 1n }
    await this.store.deletePoints({ devices: [this.device], fields: [FIELD], range })
  }

  /** A text that any process may set. It is empty at first. */
  async common(): Promise<string> {
    for await (const [, text] of this.#read({ start: COMMON_SLOT, stop: COMMON_SLOT + 1n })) return text
    return ''
  }

  setCommon(text: string): Promise<void> {
    return this.#write(COMMON_SLOT, text)
  }

  /** They all lie within one week, so that IoTDB keeps them in one partition. */
  async #slots(): Promise<TimeRange> {
    const { precision } = await this.store.facts()
    return { start: COMMON_SLOT + 1n, stop: NANOSECONDS.w / NANOSECONDS[precision] }
  }

  #write(slot: bigint, text: string): Promise<void> {
    const times = BigInt64Array.of(slot)
    return this.store.insert([
      { devices: [this.device], fields: [FIELD], ends: [1], times, columns: [[text]] },
    ])
  }

  async *#read(range: TimeRange): AsyncGenerator<[slot: bigint, text: string]> {
    for await (const parts of this.store.select({ devices: [this.device], fields: [FIELD], range }))
      for (const { times, values } of parts)
        for (const [row, slot] of times.entries()) yield [slot, values[row] as string]
  }
}

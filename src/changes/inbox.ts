// An inbox carries messages from any process to one reader. They are points, which the reader deletes, so they leave
// nothing in the catalog.
//
// Each sender numbers its points from a random time on, and stores them one after another. So whatever it sent before a
// point that the reader has seen was seen too, and deleting up to that point loses nothing.

import { GroupCommit } from '../compute/scheduling/group-commit.js'
import { randomHex } from '../model/ids.js'
import { NANOSECONDS } from '../model/time.js'
import type { Path, Store } from '../stores/store.js'

const FIELD = 'messages'
/** A sender picks another random time after this many points. */
const BLOCK = 256n
const POINTS_PER_READ = 1000

interface Point<Message> {
  readonly time: bigint
  readonly messages: readonly Message[]
}

export class Inbox<Message> {
  #nextTime = 0n
  readonly #sending = new GroupCommit<Message>((messages) => this.#insert(messages))
  /** By the start of each block, the time up to which its points have been handed over but not yet deleted. */
  readonly #handedOver = new Map<bigint, bigint>()

  constructor(
    private readonly store: Store,
    private readonly device: Path,
  ) {}

  /** Resolves once the store has the message. */
  send(message: Message): Promise<void> {
    return this.#sending.add([message])
  }

  /** The messages that the reader has not yet dealt with. */
  async peek(): Promise<Message[]> {
    return (await this.#read()).flatMap(({ messages }) => messages)
  }

  /**
   * Hands each message to `take` once, and deletes them when `keep` has made lasting what became of them. If this
   * process ends in between, the next reader gets them again. One call at a time.
   */
  async drain(take: (messages: Message[]) => Promise<void> | void, keep: () => Promise<void>): Promise<void> {
    const handedOver = this.#handedOver
    for (let isFull = true; isFull; ) {
      const points = await this.#read(POINTS_PER_READ)
      const fresh = points.filter(({ time }) => time >= (handedOver.get(time - (time % BLOCK)) ?? 0n))
      if (fresh.length > 0) await take(fresh.flatMap(({ messages }) => messages))
      for (const { time } of fresh) handedOver.set(time - (time % BLOCK), time + 1n)
      if (handedOver.size === 0) return
      await keep()
      for (const [start, stop] of handedOver) {
        await this.store.deletePoints({ devices: [this.device], fields: [FIELD], range: { start, stop } })
        handedOver.delete(start)
      }
      isFull = points.length === POINTS_PER_READ
    }
  }

  async #insert(messages: readonly Message[]): Promise<void> {
    if (this.#nextTime % BLOCK === 0n) {
      // All times lie within one week, so that IoTDB keeps them in one partition.
      const blocks = NANOSECONDS.w / NANOSECONDS[(await this.store.facts()).precision] / BLOCK
      this.#nextTime = (BigInt(`0x${randomHex(8)}`) % blocks) * BLOCK
    }
    const times = BigInt64Array.of(this.#nextTime++)
    const columns = [[JSON.stringify(messages)]]
    await this.store.insert([{ devices: [this.device], fields: [FIELD], ends: [1], times, columns }])
  }

  async #read(limit?: number): Promise<Point<Message>[]> {
    const { timeRange: range } = await this.store.facts()
    const points: Point<Message>[] = []
    for await (const parts of this.store.select({ devices: [this.device], fields: [FIELD], range, limit }))
      for (const { times, values } of parts)
        for (const [row, time] of times.entries())
          points.push({ time, messages: JSON.parse(values[row] as string) })
    return points
  }
}

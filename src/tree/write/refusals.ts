// Collects the points of one write that will not be stored, and why. A point is known by its ordinal, which is its
// place in the request. Each point is refused only once, for the first cause found, and the rest of the write goes on
// without it.

import type { PointBlock, Refusal, RefusalReason } from '../../model/batch.js'

interface OpenRefusal extends Refusal {
  readonly ordinals: number[]
  readonly firstOrdinal: number
}

export class Refusals {
  readonly #refused = new Set<number>()
  readonly #causes = new Map<string, OpenRefusal>()

  get size(): number {
    return this.#refused.size
  }

  has(ordinal: number): boolean {
    return this.#refused.size > 0 && this.#refused.has(ordinal)
  }

  /** Points with the same `cause` share the first one's message. */
  add(reason: RefusalReason, cause: string, ordinal: number, message: () => string): void {
    if (this.#refused.has(ordinal)) return
    this.#refused.add(ordinal)
    this.note(reason, cause, ordinal, message).ordinals.push(ordinal)
  }

  addBlock(reason: RefusalReason, block: PointBlock, message: string): void {
    for (let row = 0; row < block.keys.length; row++)
      this.add(reason, message, block.ordinals[row], () => message)
  }

  /** Reports a cause without refusing the point. */
  note(reason: RefusalReason, cause: string, firstOrdinal: number, message: () => string): OpenRefusal {
    let refusal = this.#causes.get(cause)
    if (!refusal) {
      refusal = { reason, message: message(), ordinals: [], firstOrdinal }
      this.#causes.set(cause, refusal)
    }
    return refusal
  }

  /** The ordinal of the block's first point that is still accepted. */
  firstAccepted(block: PointBlock): number | undefined {
    for (let row = 0; row < block.keys.length; row++)
      if (!this.has(block.ordinals[row])) return block.ordinals[row]
    return undefined
  }

  /** The blocks that still have an accepted point, ordered by the first such point. */
  inRequestOrder(blocks: readonly PointBlock[]): PointBlock[] {
    return blocks
      .map((block) => ({ block, first: this.firstAccepted(block) ?? -1 }))
      .filter(({ first }) => first >= 0)
      .sort((a, b) => a.first - b.first)
      .map(({ block }) => block)
  }

  list(): Refusal[] {
    return [...this.#causes.values()]
      .sort((a, b) => a.firstOrdinal - b.firstOrdinal)
      .map(({ reason, message, ordinals }) => ({ reason, message, ordinals: ordinals.sort((a, b) => a - b) }))
  }
}

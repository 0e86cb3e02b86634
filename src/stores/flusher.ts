// When IoTDB recovers from a crash by its write-ahead log, it applies a delete to everything that shared a memory table
// with it, also to points that were written after the delete. A flush closes that table, and so protects the points that
// come later. Servers that keep their data with Raft, and the embedded store, do not have this fault.
import { hasCode } from '../model/errors.js'
import type { Path, Store } from './store.js'

/** Also shown by `doctor`. */
export const UNFLUSHED_RISK =
  'This IoTDB user may not FLUSH, which IoTDB needs after a delete unless it keeps its data with Raft. If IoTDB crashes before its next flush, it loses points that were written after the delete, to the same series and times.'

/** A refused flush is remembered for this long, so that not every write tries it again. */
const REFUSAL_MEMORY_MS = 10_000

export class Flusher {
  #refusedAt = Number.NEGATIVE_INFINITY
  #hasWarned = false

  constructor(
    private readonly store: Store,
    private readonly warn?: (message: string) => void,
  ) {}

  async isNeeded(): Promise<boolean> {
    return (await this.store.precautions?.needsFlushAfterDeletes()) ?? false
  }

  /** Flushes the trees if the store needs that. If this user may not flush, it returns false, and warns the first time. */
  async flush(trees: readonly Path[]): Promise<boolean> {
    if (!(await this.isNeeded())) return true
    const isFlushed = performance.now() - this.#refusedAt > REFUSAL_MEMORY_MS && (await this.#tryFlush(trees))
    if (!isFlushed && !this.#hasWarned) {
      this.#hasWarned = true
      this.warn?.(`${UNFLUSHED_RISK} Run FLUSH as root after each delete.`)
    }
    return isFlushed
  }

  /** Whether `flush` would succeed. */
  async isPossible(): Promise<boolean> {
    return !(await this.isNeeded()) || this.isAllowed()
  }

  isAllowed(): Promise<boolean> {
    return this.#tryFlush([])
  }

  async #tryFlush(trees: readonly Path[]): Promise<boolean> {
    try {
      await this.store.precautions?.flush(trees)
      return true
    } catch (error) {
      if (!hasCode(error, 'forbidden')) throw error
      this.#refusedAt = performance.now()
      return false
    }
  }
}

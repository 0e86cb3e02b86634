// IoTDB works on a query until it has a page to send, even if its connection has closed. This file ends the
// queries that nobody waits for, with KILL QUERY. Their ids come only from SHOW QUERIES, where other callers may
// have the very same statement, so each of ours carries a random label, and no query without it is ever ended.
import { ignore } from '../../compute/scheduling/async.js'
import { hasCode } from '../../model/errors.js'
import { textsOf } from './blocks.js'
import type { Statements } from './client.js'

/**
 * A query is not listed while the server is still analysing it, so it is looked for again, after ever longer
 * pauses, until this time has passed. Most are never found, since they have ended by themselves.
 */
const PATIENCE_MS = 30_000
const SHORTEST_PAUSE_MS = 200
const LABEL_BYTES = 8
const CLOSE_MS = 1000

const SPELLED_BYTES = Array.from({ length: 256 }, (_, byte) =>
  byte.toString(2).padStart(8, '0').replaceAll('0', ' ').replaceAll('1', '\t'),
)
/** Asking for random bytes is slow, however few they are. */
const randomBytes = new Uint8Array(256 * LABEL_BYTES)
let unusedBytes = 0

/**
 * Makes a label to end a statement with. It spells random bits as spaces and tabs, since not every version's SQL has
 * comments.
 */
export function newLabel(): string {
  if (unusedBytes === 0) unusedBytes = crypto.getRandomValues(randomBytes).length
  let label = ''
  for (let at = 0; at < LABEL_BYTES; at++) label += SPELLED_BYTES[randomBytes[--unusedBytes]]
  return label
}

/** Nothing here fails or keeps a caller waiting: a query that cannot be ended runs out by itself. */
export class AbandonedQueries {
  readonly #client: Statements
  /** For each label, when its query was abandoned. */
  readonly #labels = new Map<string, number>()
  #latest = 0
  #looking: Promise<void> | undefined
  #timer: ReturnType<typeof setTimeout> | undefined
  #isClosed = false

  constructor(client: Statements) {
    this.#client = client
  }

  end(label: string): void {
    if (this.#isClosed) return
    this.#latest = performance.now()
    this.#labels.set(label, this.#latest)
    this.#look()
  }

  /** Waits a moment for a search that is under way, since a program often closes its client right after an abort. */
  async close(): Promise<void> {
    this.#isClosed = true
    clearTimeout(this.#timer)
    if (this.#looking === undefined) return
    await Promise.race([this.#looking, new Promise((resolve) => this.#after(CLOSE_MS, () => resolve(true)))])
  }

  /** Searches the server's queries for the labels. One search serves them all, however many callers leave together. */
  #look(): void {
    clearTimeout(this.#timer)
    this.#looking ??= this.#lookUntilNoNews().finally(() => {
      this.#looking = undefined
      if (this.#labels.size === 0 || this.#isClosed) return
      this.#after(SHORTEST_PAUSE_MS + 2 * (performance.now() - this.#latest), () => this.#look())
    })
  }

  /** Searches again for as long as more queries were abandoned during the last search. */
  async #lookUntilNoNews(): Promise<void> {
    for (let startedAt = -1; startedAt < this.#latest && this.#labels.size > 0; ) {
      startedAt = performance.now()
      await this.#killLabelled().catch((error: unknown) => {
        // Without the privilege MAINTAIN, or with a login that no longer works, asking again is in vain.
        if (hasCode(error, 'forbidden') || hasCode(error, 'unauthorized')) this.#labels.clear()
      })
      for (const [label, since] of this.#labels)
        if (startedAt - since > PATIENCE_MS) this.#labels.delete(label)
    }
  }

  async #killLabelled(): Promise<void> {
    const found: [id: string, label: string][] = []
    for await (const blocks of this.#client.query('SHOW QUERIES')) {
      for (const block of blocks) {
        const ids = textsOf(block, /^QueryId$/i)
        for (const [row, statement] of textsOf(block, /^Statement$/i).entries()) {
          const [id = '', label = ''] = [ids[row], statement?.slice(-8 * LABEL_BYTES)]
          if (this.#labels.has(label) && /^\w+$/.test(id)) found.push([id, label])
        }
      }
    }
    for (const [id, label] of found) {
      // This fails if the query has ended meanwhile. If it has not, the next look finds it again.
      await this.#client.execute(`KILL QUERY '${id}'`).then(() => this.#labels.delete(label), ignore)
    }
  }

  #after(milliseconds: number, then: () => void): void {
    this.#timer = setTimeout(then, milliseconds)
    // A browser's timer is a number.
    if (typeof this.#timer === 'object') this.#timer.unref()
  }
}

// A process may trust what it has read of the catalog for a short time, the lease, and must then look again. Whoever
// changes the catalog waits for the same time before relying on the change. No clock but a process's own is involved.
import { ignore, sleep } from '../compute/scheduling/async.js'

/** Allows for clocks that run at slightly different speeds. */
const CLOCK_MARGIN = 1.05
/** Past this share of its length, a lease that is in use is renewed in the background. */
const RENEW_FROM = 0.75

/** Keeps something fresh by running `refresh`, which callers that arrive together share. */
export class Lease {
  /** When the last completed refresh began. It has seen every change that was made before then. */
  #refreshedAt = Number.NEGATIVE_INFINITY
  #running?: { readonly startedAt: number; readonly done: Promise<void> }

  constructor(private readonly refresh: () => Promise<void>) {}

  /** Resolves once a refresh that began within the last `maxAgeMs` has completed. */
  async renew(maxAgeMs: number): Promise<void> {
    const now = performance.now()
    const age = now - this.#refreshedAt
    if (age >= maxAgeMs) {
      await (this.#running && now - this.#running.startedAt < maxAgeMs ? this.#running.done : this.#start())
    } else if (age > maxAgeMs * RENEW_FROM && !this.#running) {
      // Renewing early keeps a busy process from ever waiting. If it fails, the call after expiry reports that.
      this.#start().catch(ignore)
    }
  }

  #start(): Promise<void> {
    const startedAt = performance.now()
    const done = this.refresh()
      .then(() => {
        this.#refreshedAt = Math.max(this.#refreshedAt, startedAt)
      })
      .finally(() => {
        if (this.#running?.done === done) this.#running = undefined
      })
    this.#running = { startedAt, done }
    return done
  }
}

/** Waits until every lease of this length that began before `changedAt` has run out, in any process. */
export async function outlastLeases(leaseMs: number, changedAt = performance.now()): Promise<void> {
  const until = changedAt + leaseMs * CLOCK_MARGIN
  while (performance.now() < until) await sleep(until - performance.now())
}

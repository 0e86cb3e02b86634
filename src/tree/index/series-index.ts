// A process that often reads a bucket keeps an index of its series, so that listings need no scan and reads name exact
// paths. This file decides when an index may be used, and lists the series again when it may not. The listing runs in the
// background, and reads do without the index meanwhile. holders.ts says how the index stays exact among many processes.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { FORMAT_VERSION } from '../../catalog/format.js'
import { ignore } from '../../compute/scheduling/async.js'
import type { Turns } from '../../compute/scheduling/turns.js'
import { EVEN_IF_FULL } from '../../model/records.js'
import type { Tablets } from '../../stores/store.js'
import type { IndexView, TreeIndex } from '../bucket-tree.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import type { KnownSeries } from '../write/known-series.js'
import { BucketIndex } from './bucket-index.js'
import { HOLDING_MS, type Holding } from './holders.js'
import { Notices } from './notices.js'

/** What the indexes of one process share. */
export interface IndexPolicy {
  /** An index is begun by this read of its bucket. Infinite for never. */
  readonly afterReads: number
  readonly announced: KnownSeries
  /** One listing runs at a time, so that each knows how much room the others have left. */
  readonly listings: Turns
  /** How many more series all indexes together may hold. */
  room(): number
}

/** An index that is in use is replaced before its holding runs out. That also shows it what IoTDB's own tools have changed. */
const RENEW_AFTER_MS = 0.8 * HOLDING_MS
/** Each listing makes the next writer of a new series wait, so the pause before it grows while others keep adding some. */
const SHORTEST_PAUSE_MS = 2000
const LONGEST_PAUSE_MS = 60_000
const PAUSE_PER_LISTING = 20

export class SeriesIndex implements TreeIndex {
  readonly #notices: Notices
  #current: BucketIndex | undefined
  #next: BucketIndex | undefined
  #listing: Promise<void> | undefined
  #reads = 0
  #pauseMs = SHORTEST_PAUSE_MS
  #pausedUntil = Number.NEGATIVE_INFINITY

  constructor(
    private readonly catalog: Catalog,
    private readonly schema: BucketSchema,
    private readonly policy: IndexPolicy,
  ) {
    this.#notices = new Notices(catalog, schema.holders, policy.announced)
  }

  /** The number of series that it holds. */
  get size(): number {
    return (this.#next ?? this.#unexpired())?.size ?? 0
  }

  async view(bucket: BucketRecord): Promise<IndexView | undefined> {
    if (this.#current?.bucket.id !== bucket.id) return undefined
    const { stale = 'all' } = (await this.schema.holders.own()) ?? {}
    this.#giveUp(stale)
    const index = this.#unexpired()
    if (index?.bucket.id !== bucket.id) return undefined
    // A retention may have taken points, even if it has been lifted since.
    if (index.bucket.updatedAt !== bucket.updatedAt) index.forgetWitnesses()
    index.bucket = bucket
    return index
  }

  async viewToRead(bucket: BucketRecord): Promise<IndexView | undefined> {
    const view = await this.view(bucket)
    const index = view && this.#current
    const isDue = !index || index.staleNames.length > 0 || Date.now() - index.enrolledAt > RENEW_AFTER_MS
    if (isDue && ++this.#reads >= this.policy.afterReads && performance.now() >= this.#pausedUntil)
      this.#listing ??= this.#listAndPause(bucket)
    return view
  }

  async viewOnceListed(bucket: BucketRecord): Promise<IndexView | undefined> {
    await this.#listing
    return this.view(bucket)
  }

  whileWriting(bucket: BucketRecord, batch: readonly Tablets[], insert: () => Promise<void>): Promise<void> {
    // An insert that fails may have created series too.
    return this.#notices.around(bucket, batch, () => insert().finally(() => this.#add(bucket, batch)))
  }

  async whileDeleting(measurements: readonly string[], remove: () => Promise<void>): Promise<void> {
    const { holders } = this.schema
    const notify = (): Promise<void> => holders.notify(new Set(measurements), EVEN_IF_FULL)
    await notify()
    try {
      await remove()
    } catch (error) {
      // It may have removed points all the same. The failure need not wait for a store that is perhaps down.
      notify().catch(ignore)
      throw error
    } finally {
      for (const index of [this.#current, this.#next]) index?.forgetWitnesses(measurements)
    }
    await notify()
    await holders.settle()
  }

  #add(bucket: BucketRecord, batch: readonly Tablets[]): void {
    for (const index of [this.#unexpired(), this.#next]) {
      if (index?.bucket.id !== bucket.id) continue
      const grown = index.add(batch)
      if (grown.length > 0 && this.policy.room() < 0)
        for (const name of grown) index.leaveOut(name, 'too large')
    }
  }

  #unexpired(): BucketIndex | undefined {
    const age = Date.now() - (this.#current?.enrolledAt ?? 0)
    if (age < 0 || age > HOLDING_MS) this.#current = undefined
    return this.#current
  }

  #giveUp(stale: Holding['stale']): void {
    if (stale === 'all') this.#current = undefined
    else for (const name of stale) if (this.#current?.of(name)) this.#current.leaveOut(name, 'stale')
  }

  /** A failure, such as a missing privilege, costs only speed, and is tried again after the pause. */
  async #listAndPause(bucket: BucketRecord): Promise<void> {
    const isSoonAgain = performance.now() - this.#pausedUntil < this.#pauseMs
    this.#pauseMs = isSoonAgain ? Math.min(2 * this.#pauseMs, LONGEST_PAUSE_MS) : SHORTEST_PAUSE_MS
    const listingMs = (await this.#list(bucket).catch(ignore)) ?? 0
    this.#pausedUntil = performance.now() + Math.max(this.#pauseMs, listingMs * PAUSE_PER_LISTING)
    this.#next = undefined
    this.#listing = undefined
  }

  /** Returns how long the listing itself has taken. */
  async #list(bucket: BucketRecord): Promise<number> {
    const { store, format } = this.catalog
    // Writers of format 1 know nothing of holders.
    if ((await format.version()) < FORMAT_VERSION) return 0
    await this.catalog.records('buckets').fence()
    const enrolledAt = await this.schema.holders.enrol(store.leaseMs, (stale) => this.#giveUp(stale))
    return this.policy.listings.alone(() => this.#load(bucket, enrolledAt))
  }

  async #load(bucket: BucketRecord, enrolledAt: number): Promise<number> {
    const { store, buckets } = this.catalog
    const startedAt = performance.now()
    const former = this.#unexpired()
    const isKept = former?.bucket.id === bucket.id && enrolledAt - former.enrolledAt < RENEW_AFTER_MS
    const next = isKept ? former.successor() : new BucketIndex(bucket, buckets.pathOf(bucket), enrolledAt)
    this.#next = next
    await next.load(store, this.schema, this.policy.room(), isKept ? former.staleNames : undefined)
    this.#current = next
    return performance.now() - startedAt
  }
}

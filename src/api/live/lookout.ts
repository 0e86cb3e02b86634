// Finds out for all live queries of a process whether their buckets have changed. It enrols the process as a viewer in each
// bucket's record, upon which writers leave stamps, and reads those. A bucket is covered once the enrolment has outlasted the
// lease. One that cannot be covered is simply queried again and again.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { FORMAT_VERSION } from '../../catalog/format.js'
import { Lease } from '../../catalog/lease.js'
import { type Place, slotsOf } from '../../changes/stamps.js'
import { ignore } from '../../compute/scheduling/async.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { newId } from '../../model/ids.js'
import { startTimer } from '../timer.js'

/** What was seen at one moment. */
export interface Sighting {
  readonly stamps: ReadonlyMap<number, unknown>
  /** For each covered bucket, something that differs after it was changed, dropped or left uncovered for a while. */
  readonly covered: ReadonlyMap<string, string>
}

export const NOTHING_SEEN: Sighting = { stamps: new Map(), covered: new Map() }
export const LOOK_MS = 150

/** How long writers go on leaving stamps for a process that has died. Clocks may differ by half of it. */
const ENROLMENT_MS = 600_000
/** A page that is reloaded does not cost two changes of the catalog. */
const LINGER_MS = 10_000
const RETRY_MS = 5000

export function differs(before: Sighting, after: Sighting, places: readonly Place[]): boolean {
  return places.some(
    (place) =>
      before.covered.get(place.bucketId) !== after.covered.get(place.bucketId) ||
      slotsOf(place).some((slot) => before.stamps.get(slot) !== after.stamps.get(slot)),
  )
}

interface Enrolment {
  /** The number of queries that read the bucket. */
  readers: number
  unreadSince: number
  /** Present while the bucket's record names this process. */
  renewedAt?: number
  /** Present while the bucket is covered. */
  coveredSince?: number
}

export class Lookout {
  readonly #id = newId()
  readonly #enrolments = new Map<string, Enrolment>()
  readonly #lease = new Lease(() => this.#look())
  #sighting = NOTHING_SEEN
  #revising: Promise<void> = Promise.resolve()
  #stopTimer = ignore

  constructor(private readonly database: StoredDatabase) {}

  /** Covers the places' buckets, until the result is called. */
  cover(places: readonly Place[]): () => void {
    const held = places.map(({ bucketId }) => {
      const enrolment = this.#enrolments.get(bucketId) ?? { readers: 0, unreadSince: 0 }
      if (!this.#enrolments.has(bucketId)) this.#revise()
      this.#enrolments.set(bucketId, enrolment)
      enrolment.readers++
      return enrolment
    })
    return () => {
      for (const enrolment of held) if (--enrolment.readers === 0) enrolment.unreadSince = Date.now()
    }
  }

  /** Never rejects: while the store is down, nothing is covered. */
  async look(): Promise<Sighting> {
    await this.#lease.renew(LOOK_MS)
    return this.#sighting
  }

  /** Withdraws every enrolment. */
  close(): Promise<void> {
    for (const enrolment of this.#enrolments.values())
      Object.assign(enrolment, { readers: 0, unreadSince: 0 })
    return this.#revise()
  }

  async #look(): Promise<void> {
    // Taken before the stamps are read, since only those that are read after a bucket was covered tell of all its changes.
    const since = [...this.#enrolments].flatMap(([id, { coveredSince }]) =>
      coveredSince ? { id, coveredSince } : [],
    )
    this.#sighting = since.length === 0 ? NOTHING_SEEN : await this.#read(since).catch(() => NOTHING_SEEN)
  }

  async #read(since: readonly { id: string; coveredSince: number }[]): Promise<Sighting> {
    const { catalog, changes } = this.database
    const [buckets, stamps] = await Promise.all([
      catalog.records<BucketRecord>('buckets').read(),
      changes.stamps.read(),
    ])
    const covered = new Map<string, string>()
    for (const { id, coveredSince } of since) {
      const bucket = buckets.get(id)
      if (bucket && !bucket.isDropped && (bucket.viewers?.[this.#id] ?? 0) > Date.now())
        covered.set(id, `${coveredSince} ${bucket.updatedAt}`)
    }
    return { stamps, covered }
  }

  /** Brings the buckets' records in line with what is read, and does so again from time to time. */
  #revise(): Promise<void> {
    this.#revising = this.#revising
      .then(() => this.#enrol())
      .catch(ignore)
      .then(() => {
        this.#stopTimer()
        if (this.#enrolments.size > 0)
          this.#stopTimer = startTimer(RETRY_MS / 1000, () => this.#revise(), { isAwaited: false })
      })
    return this.#revising
  }

  async #enrol(): Promise<void> {
    const { catalog, changes } = this.database
    const now = Date.now()
    const due = new Map<string, Enrolment>()
    const leaving: string[] = []
    for (const [id, enrolment] of this.#enrolments) {
      const { readers, unreadSince, renewedAt = 0 } = enrolment
      if (readers > 0 || now - unreadSince < LINGER_MS) {
        if (now - renewedAt > ENROLMENT_MS / 2) due.set(id, enrolment)
      } else if (this.#enrolments.delete(id) && renewedAt > 0) leaving.push(id)
    }
    // The first release, which may still write to a store of its format, leaves no stamps.
    if (due.size + leaving.length === 0 || (await catalog.format.version()) < FORMAT_VERSION) return

    await changes.stamps.requireReadable()
    const records = catalog.records<BucketRecord>('buckets')
    await records.change((buckets) =>
      [...due.keys(), ...leaving].flatMap((id) => {
        const bucket = buckets.get(id)
        // An adopted tree has other writers too.
        if (!bucket || bucket.isDropped || bucket.adoption) return []
        const viewers = Object.entries(bucket.viewers ?? {}).filter(
          ([other, until]) => other !== this.#id && until > now,
        )
        if (due.has(id)) viewers.push([this.#id, now + ENROLMENT_MS])
        return [
          [id, { ...bucket, viewers: viewers.length > 0 ? Object.fromEntries(viewers) : undefined }],
        ] as const
      }),
    )
    if (due.size === 0) return
    await records.settle()
    for (const enrolment of due.values()) {
      const hasLapsed = now - (enrolment.renewedAt ?? 0) >= ENROLMENT_MS
      Object.assign(enrolment, { renewedAt: now, coveredSince: hasLapsed ? now : enrolment.coveredSince })
    }
  }
}

// Stamps tell live queries, in any process, that a bucket has changed. A stamp is a random number that a writer puts in a
// slot after its write, and a viewer runs its query again when it finds another number there. Each slot is one point that
// is overwritten, so stamps never pile up, and of two writers it does not matter whose stamp stays.
//
// A write does not wait for its stamp. If that is lost, the viewer's periodic run finds the change.

import type { BucketRecord } from '../catalog/bucket-record.js'
import { sleep } from '../compute/scheduling/async.js'
import { fnv1a } from '../compute/text/fnv.js'
import { messageOf } from '../model/errors.js'
import { randomHex } from '../model/ids.js'
import type { Path, Store } from '../stores/store.js'

const FIELD = 'stamps'
/** Buckets and measurements that happen to share a slot only cause each other needless runs. */
const GROUPS = 64
/** A group's first slot stands for all measurements of its buckets. */
const SLOTS_PER_GROUP = 16
/** IoTDB keeps overwritten points until its next flush, so a change to more slots than this stamps the first alone. */
const MOST_SLOTS = 4
const PAUSE_MS = 150

/** Without `measurements`, the whole bucket. */
export interface Place {
  readonly bucketId: string
  readonly measurements?: readonly string[]
}

/** The slots in which a change to this place may show. */
export function slotsOf({ bucketId, measurements }: Place): number[] {
  const first = (fnv1a(bucketId) % GROUPS) * SLOTS_PER_GROUP
  if (measurements === undefined) return Array.from({ length: SLOTS_PER_GROUP }, (_, at) => first + at)
  return [first, ...new Set(measurements.map((name) => first + 1 + (fnv1a(name) % (SLOTS_PER_GROUP - 1))))]
}

export function isViewed({ viewers }: BucketRecord): boolean {
  return viewers !== undefined && Object.values(viewers).some((until) => until > Date.now())
}

export class Stamps {
  readonly #due = new Set<number>()
  #sending?: Promise<void>
  #hasWarned = false

  constructor(
    private readonly store: Store,
    private readonly device: Path,
    private readonly warn?: (message: string) => void,
  ) {}

  /** To be called after the change, also a failed one, since some of it may have been made. */
  leave(place: Place): void {
    const [whole, ...own] = slotsOf(place)
    for (const slot of own.length > MOST_SLOTS ? [whole] : own) this.#due.add(slot)
    if (this.#due.size > 0) this.#sending ??= this.#send()
  }

  /** Resolves once the stamps that are due have been sent. */
  async flush(): Promise<void> {
    await this.#sending
  }

  /** By slot. */
  async read(): Promise<Map<number, unknown>> {
    const range = { start: 0n, stop: BigInt(GROUPS * SLOTS_PER_GROUP) }
    const stamps = new Map<number, unknown>()
    for await (const parts of this.store.select({ devices: [this.device], fields: [FIELD], range }))
      for (const { times, values } of parts)
        for (const [row, time] of times.entries()) stamps.set(Number(time), values[row])
    return stamps
  }

  /** IoTDB shows a user without the privilege no stamps, which would pass for a quiet bucket. */
  requireReadable(): Promise<void> {
    return this.store.requireReadable(this.device, 'data')
  }

  async #send(): Promise<void> {
    while (this.#due.size > 0) {
      const times = BigInt64Array.from(this.#due, BigInt).sort()
      this.#due.clear()
      const columns = [new BigInt64Array(times.length).fill(BigInt(`0x${randomHex(7)}`))]
      const inserting = this.store.insert([
        { devices: [this.device], fields: [FIELD], ends: [times.length], times, columns },
      ])
      await Promise.all([inserting.catch((error: unknown) => this.#report(error)), sleep(PAUSE_MS)])
    }
    this.#sending = undefined
  }

  #report(error: unknown): void {
    if (!this.#hasWarned)
      this.warn?.(`live queries will see this process's changes late: ${messageOf(error)}`)
    this.#hasWarned = true
  }
}

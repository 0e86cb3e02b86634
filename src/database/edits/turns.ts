// Keeps a copy of InfluxDB's values from replacing an edit that is made at the same moment. A copier (copier.ts) changes
// a bucket only in turns. It posts that a turn has begun, then looks at what has been edited, and then writes what is
// left. An editor logs and posts its edit, makes it, and then looks at the copiers' postings. So either the turn has seen
// the edit, or the editor sees the turn, waits for its end, and makes the edit again.
//
// A copier first enrols and waits out the lease. Until then an editor posts nothing, and looks only once a lease.

import { editsPath } from '../../catalog/addresses.js'
import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { Lease } from '../../catalog/lease.js'
import { Postings } from '../../changes/postings.js'
import { sleep } from '../../compute/scheduling/async.js'
import type { Batch } from '../../model/batch.js'
import { InfluxError } from '../../model/errors.js'
import { floorDivide, NANOSECONDS, type TimeRange } from '../../model/time.js'

/** The points that a turn or an edit may change. */
export interface Reach {
  /** Absent for all. */
  readonly measurements?: readonly string[]
  /** In whole ms, since a store may merge the instants of one. Both are included. */
  readonly first: number
  readonly last: number
}

export interface CopierPosting {
  readonly kind: 'copier'
  /** In ms. It is also the sign of life. */
  readonly at: number
  readonly state: 'copying' | 'enrolled' | 'gone'
  /** How many turns it has begun, and the reach of the last. */
  readonly turns: number
  readonly reach?: Reach
}

export interface EditorPosting {
  readonly kind: 'editor'
  /** When its latest edit began, in ms. */
  readonly at: number
  /** Grows whenever it adds to the log. */
  readonly logged: number
}

export type Posting = CopierPosting | EditorPosting

type Copiers = ReadonlyMap<bigint, CopierPosting>

/** A turn without a sign of life for this long is taken for dead. */
export const SILENCE_MS = 6000
/** An enrolment that is this old by the editor's clock has ended. */
const ENROLMENT_MS = 600_000
const LONGEST_WAIT_MS = 8000
const POLL_MS = 25
const MOST_NAMED_MEASUREMENTS = 50

export function postingsOf({ store, prefix }: Catalog, { node }: BucketRecord): Postings<Posting> {
  return new Postings(store, editsPath(prefix, node))
}

export function reachOfRange({ start, stop }: TimeRange, measurements?: readonly string[]): Reach {
  const [first, last] = [start, stop - 1n].map((time) => Number(floorDivide(time, NANOSECONDS.ms)))
  const isNamed = measurements && measurements.length <= MOST_NAMED_MEASUREMENTS
  return { measurements: isNamed ? measurements : undefined, first, last }
}

export function reachOfBatch(batch: Batch): Reach {
  let first = batch[0]?.times[0] ?? 0n
  let last = first
  for (const { times } of batch)
    for (const time of times) {
      if (time < first) first = time
      else if (time > last) last = time
    }
  const measurements = new Set(batch.map(({ measurement }) => measurement))
  return reachOfRange({ start: first, stop: last + 1n }, [...measurements])
}

/** The editor's side, for one bucket. */
export class TurnWatch {
  readonly #postings: Postings<Posting>
  readonly #leaseMs: number
  readonly #lease = new Lease(() => this.#look())
  #copiers: Copiers = new Map()
  #lookedAt = Number.NEGATIVE_INFINITY
  /** When this process first saw each copier's latest sign of life. */
  readonly #seenAt = new Map<bigint, { readonly at: number; readonly seenAt: number }>()

  constructor(catalog: Catalog, bucket: BucketRecord) {
    this.#postings = postingsOf(catalog, bucket)
    this.#leaseMs = catalog.store.leaseMs
  }

  /** The edit must be in the log already. Once is enough to repeat it, since any later turn finds it there. */
  async around<Result>(
    { logged, reach, signal }: { logged: number; reach(): Reach; signal?: AbortSignal },
    edit: () => Promise<Result>,
  ): Promise<Result> {
    const before = await this.#read(this.#leaseMs)
    const isWatched = isAnyEnrolled(before)
    if (isWatched) await this.#postings.post({ kind: 'editor', at: Date.now(), logged })
    const result = await edit()
    let after = await this.#read(isWatched ? 0 : this.#leaseMs)
    if (!isWatched && isAnyEnrolled(after)) after = await this.#read(0)
    const rivals = [...after].filter(([slot, copier]) => mayHaveHit(before.get(slot), copier, reach))
    if (rivals.length === 0) return result
    for (const [slot, copier] of rivals)
      if (copier.state === 'copying' && meet(copier.reach, reach())) await this.#outlast(slot, copier, signal)
    return edit()
  }

  async #outlast(slot: bigint, { turns }: CopierPosting, signal?: AbortSignal): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT_MS
    for (let now = this.#copiers.get(slot); ; now = (await this.#read(0)).get(slot)) {
      if (now?.turns !== turns || now.state !== 'copying' || this.#isSilent(slot, now)) return
      if (performance.now() > deadline)
        throw new InfluxError('unavailable', 'these points are being copied from InfluxDB: try again shortly')
      await sleep(POLL_MS)
      signal?.throwIfAborted()
    }
  }

  #isSilent(slot: bigint, { at }: CopierPosting): boolean {
    const seen = this.#seenAt.get(slot)
    if (seen?.at === at) return this.#lookedAt - seen.seenAt > SILENCE_MS
    this.#seenAt.set(slot, { at, seenAt: performance.now() })
    return false
  }

  async #read(maxAgeMs: number): Promise<Copiers> {
    await this.#lease.renew(maxAgeMs)
    return this.#copiers
  }

  async #look(): Promise<void> {
    const startedAt = performance.now()
    const postings = await this.#postings.all()
    if (startedAt < this.#lookedAt) return
    this.#lookedAt = startedAt
    const copiers = new Map<bigint, CopierPosting>()
    for (const [slot, posting] of postings)
      if (posting.kind === 'copier' && Date.now() - posting.at < ENROLMENT_MS) copiers.set(slot, posting)
    this.#copiers = copiers
  }
}

function isAnyEnrolled(copiers: Copiers): boolean {
  return [...copiers.values()].some(({ state }) => state !== 'gone')
}

/** Only the last turn's reach is known. */
function mayHaveHit(before: CopierPosting | undefined, after: CopierPosting, reach: () => Reach): boolean {
  const ended = (before?.turns ?? 0) - (before?.state === 'copying' ? 1 : 0)
  const since = after.turns - ended
  return since > 1 || (since === 1 && meet(after.reach, reach()))
}

function meet(turn: Reach | undefined, edit: Reach): boolean {
  if (!turn || turn.last < edit.first || edit.last < turn.first) return false
  return turn.measurements?.some((name) => edit.measurements?.includes(name) ?? true) ?? true
}

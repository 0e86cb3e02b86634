// Every write enters the tree here. Its times are screened (screening.ts), its names and types admitted (admission.ts),
// its rows grouped by device (runs.ts), and the resulting tablets inserted (tablets.ts). A point is acknowledged only
// if every reader will find it. So after the insert, the write checks that its bucket, its fields' types and its series
// are still there, and otherwise starts over.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { requireWritable } from '../../catalog/bucket-state.js'
import type { Catalog } from '../../catalog/catalog.js'
import { groupBy } from '../../compute/collections/collections.js'
import type { Batch, PointBlock } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { DEFAULT_LIMITS, type Limits } from '../../model/limits.js'
import { NANOSECONDS } from '../../model/time.js'
import { PathConflictError, StoreFullError, type Tablets } from '../../stores/store.js'
import type { BucketTree } from '../bucket-tree.js'
import type { Concern } from '../delete/erasures.js'
import { overlapsExtent } from '../delete/extents.js'
import type { Layout } from '../schema/layout.js'
import { TimeScale } from '../time-scale.js'
import type { Trees } from '../trees.js'
import type { Admission } from './admission.js'
import { Combiner } from './combiner.js'
import { ExactFloats } from './exact-floats.js'
import { KnownSeries } from './known-series.js'
import { MergeGuard } from './merge-guard.js'
import type { Placement } from './placement.js'
import { Refusals } from './refusals.js'
import { resolveDuplicates, runsByDevice, timedBlockOf, type WriteRun } from './runs.js'
import { type Screening, screenTimes, withoutTimeField } from './screening.js'
import { SeriesLimit } from './series-limit.js'
import { tabletsOf } from './tablets.js'

export interface WriteOptions {
  /** On a store coarser than nanoseconds, lets a point replace one from another instant of the same unit. */
  readonly mergeTimes?: boolean
  /** On by default. */
  readonly combineWrites?: boolean
  readonly limits?: Limits
  readonly warn?: (message: string) => void
}

/** What a write has stored, and what it has refused. */
export interface StoredWrite {
  /** The bucket as it was after the insert. */
  readonly bucket: BucketRecord
  readonly placements: readonly Placement[]
  readonly refusals: Refusals
  readonly scale: TimeScale
}

interface Attempt extends Screening, Admission {
  readonly bucket: BucketRecord
  readonly tree: BucketTree
  readonly signal?: AbortSignal
}

const MAX_ATTEMPTS = 4
/** Each round of inserting settles the collisions at one level of the paths. */
const MAX_COLLISION_ROUNDS = 16

export class Writer {
  private readonly catalog: Catalog
  readonly #mergeGuard = new MergeGuard()
  readonly #seriesLimit: SeriesLimit
  readonly #exactFloats: ExactFloats
  readonly #combiner: Combiner | undefined
  #hasWarned = false

  constructor(
    private readonly trees: Trees,
    private readonly options: WriteOptions,
  ) {
    const knownSeries = new KnownSeries((bucket) => trees.schemaOf(bucket).erasures)
    this.catalog = trees.catalog
    this.#combiner = options.combineWrites === false ? undefined : new Combiner(trees.catalog.store)
    this.#seriesLimit = new SeriesLimit(trees, knownSeries)
    this.#exactFloats = new ExactFloats(trees.catalog, knownSeries, options.warn)
  }

  async write(target: Bucket, batch: Batch, signal?: AbortSignal): Promise<StoredWrite> {
    const scale = new TimeScale(await this.catalog.store.facts(signal))
    const { limits = DEFAULT_LIMITS } = this.options
    let expiryMargin = 0n
    for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
      const bucket = await this.catalog.buckets.current(target)
      requireWritable(bucket, 'writes')
      const fullStoreMessage = await this.#seriesLimit.fullStoreMessage(bucket)
      const admission = { refusals: new Refusals(), limits, fullStoreMessage }
      try {
        const stored = await this.#attempt(
          { bucket, tree: this.trees.of(bucket), scale, expiryMargin, signal, ...admission },
          batch,
        )
        if (stored) return stored
      } catch (error) {
        // One point that has expired by the store's clock fails the insert, and must not take the others along.
        const mayHaveExpired = bucket.retentionSeconds > 0 && hasCode(error, 'unprocessable entity')
        if (mayHaveExpired && expiryMargin === 0n) expiryMargin = NANOSECONDS.m
        else if (error instanceof StoreFullError && !fullStoreMessage) this.#seriesLimit.noteFullStore()
        else throw error
      }
    }
    throw new InfluxError(
      'unavailable',
      'others keep deleting these series, or changing the types of their fields',
    )
  }

  /** Points that were deleted no longer stand in the way of their neighbours in time. */
  forgetTimes(bucket: Bucket): void {
    this.#mergeGuard.forget(bucket.id)
  }

  /** Undefined if the points must be written again. */
  async #attempt(attempt: Attempt, batch: Batch): Promise<StoredWrite | undefined> {
    const { buckets } = this.catalog
    const { tree, refusals, scale, fullStoreMessage, signal } = attempt
    const [placements, erasures] = await Promise.all([this.#place(attempt, batch), tree.erasuresForWriter()])
    const concerns: Concern = (extent) =>
      placements.some(({ layout, runs }) =>
        overlapsExtent(extent, layout.measurement, tabletsOf(runs, layout)),
      )
    const before = await erasures?.waitFor(concerns, buckets.treesOf(attempt.bucket), signal)
    // These run side by side, since either may have to wait for IoTDB to create regions.
    await Promise.all([
      this.#insert(attempt, placements),
      fullStoreMessage ? undefined : tree.publishTagKeys(placements),
    ])
    if (before && (await erasures?.mayHaveHit(concerns, before))) return undefined
    // A bucket that was dropped meanwhile has not kept the points, and a pipe that is new must get them.
    const bucket = await buckets.current(attempt.bucket)
    return (await tree.confirm(placements)) ? { bucket, placements, refusals, scale } : undefined
  }

  async #place(attempt: Attempt, batch: Batch): Promise<Placement[]> {
    const { bucket, refusals, fullStoreMessage, signal } = attempt
    const all = batch.map((block) => withoutTimeField(block, refusals))
    screenTimes(all, attempt)
    const accepted = all.filter((block) => refusals.firstAccepted(block) !== undefined)
    const measurements = [...groupBy(accepted, (block) => block.measurement).values()]
    signal?.throwIfAborted()
    const admitted = await attempt.tree.admit(attempt, measurements)
    await this.#seriesLimit.refuseSurplus(bucket, admitted, refusals, fullStoreMessage)
    return admitted.map(({ blocks, layout }) => ({ layout, runs: this.#runsOf(attempt, blocks, layout) }))
  }

  #runsOf({ bucket, scale, refusals }: Attempt, blocks: readonly PointBlock[], layout: Layout): WriteRun[] {
    this.#warnOfCutTimes(blocks, scale)
    const timed = blocks.map((block) => timedBlockOf(block, scale))
    const isGuarded = scale.unit > 1n && !this.options.mergeTimes
    // A request may have a thousand measurements of one point each, which need no grouping.
    const [block] = timed
    if (!isGuarded && timed.length === 1 && block.keys.length === 1 && !refusals.has(block.ordinals[0]))
      return [{ block, key: block.keys[0], rows: [0] }]
    const resolved: WriteRun[] = []
    for (const [id, runs] of runsByDevice(timed, layout, refusals)) {
      const own = isGuarded
        ? this.#mergeGuard.resolve(bucket.id, id, runs, scale, refusals)
        : resolveDuplicates(runs)
      for (const run of own) resolved.push(run)
    }
    return resolved
  }

  async #insert({ bucket, tree, signal }: Attempt, placements: readonly Placement[]): Promise<void> {
    for (let round = 1; ; round++) {
      const tablets: Tablets[] = []
      for (const { layout, runs } of placements)
        for (const each of tabletsOf(runs, layout)) tablets.push(each)
      if (tablets.length === 0) return
      try {
        return await tree.index.whileWriting(bucket, tablets, async () => {
          await this.#exactFloats.prepare(bucket, tablets)
          await (this.#combiner?.insert(bucket.node, tablets, signal) ??
            this.catalog.store.insert(tablets, signal))
        })
      } catch (error) {
        const mayAvoid = error instanceof PathConflictError && round < MAX_COLLISION_ROUNDS
        if (!mayAvoid || !(await tree.avoidCollisions(placements))) throw error
      }
    }
  }

  #warnOfCutTimes(blocks: readonly PointBlock[], { unit, precision }: TimeScale): void {
    if (unit === 1n || this.#hasWarned) return
    this.#hasWarned = blocks.some(({ times }) => times.some((time) => time % unit !== 0n))
    if (!this.#hasWarned) return
    const merges = this.options.mergeTimes
      ? `Of two points of one series within one ${precision}, the later replaces the earlier.`
      : `Of two points of one series within one ${precision} the later is refused, but between processes and across restarts that cannot be seen, and it replaces the earlier.`
    this.options.warn?.(
      `This IoTDB keeps times in ${precision}, so finer times are cut. ${merges} A server with timestamp_precision=ns keeps every time exactly.`,
    )
  }
}

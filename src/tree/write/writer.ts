import type { BucketRecord } from '../../catalog/bucket-record.js'
import { requireWritable } from '../../catalog/bucket-registry.js'
import type { Catalog } from '../../catalog/catalog.js'
import type { Changes } from '../../changes/changes.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import type { Batch, PointBlock, WriteOutcome } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { DEFAULT_LIMITS, type Limits } from '../../model/limits.js'
import { NANOSECONDS } from '../../model/time.js'
import { PathConflictError, StoreFullError } from '../../stores/store.js'
import type { Concern } from '../delete/erasures.js'
import { overlapsExtent } from '../delete/extents.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import type { FieldLayout, Layout } from '../schema/layout.js'
import { NO_REVISIONS } from '../schema/revisions.js'
import { TimeScale } from '../time-scale.js'
import { admit } from './admission.js'
import { ExactFloats } from './exact-floats.js'
import { KnownSeries } from './known-series.js'
import { MergeGuard } from './merge-guard.js'
import { Refusals } from './refusals.js'
import { confirmTypes } from './retyping.js'
import { type Run, resolveDuplicates, runsByDevice, type TimedBlock } from './runs.js'
import { type Screening, screenTimes, withoutTimeField } from './screening.js'
import { SeriesLimit } from './series-limit.js'
import { requireField, tabletsOf } from './tablets.js'

export interface WriteOptions {
  /** On a store coarser than nanoseconds, lets a point replace one from another instant of the same unit. */
  readonly mergeTimes?: boolean
  readonly limits?: Limits
  readonly warn?: (message: string) => void
}

interface Attempt extends Screening {
  readonly bucket: BucketRecord
  readonly schema: BucketSchema
  readonly mayRetype: boolean
  /** Set while the store has no room for new series. */
  readonly fullStoreMessage?: string
  readonly signal?: AbortSignal
}

/** One measurement's part of a write. */
interface Placement {
  layout: Layout
  readonly runs: readonly Run[]
}

const MAX_ATTEMPTS = 4
/** Each round settles one level of the paths. */
const MAX_COLLISION_ROUNDS = 16

/** Turns points into tablets, and acknowledges them only where every reader will find them. */
export class Writer {
  readonly #mergeGuard = new MergeGuard()
  readonly #seriesLimit: SeriesLimit
  readonly #exactFloats: ExactFloats
  #hasWarned = false

  constructor(
    private readonly catalog: Catalog,
    private readonly changes: Changes,
    private readonly options: WriteOptions,
  ) {
    const knownSeries = new KnownSeries(catalog)
    this.#seriesLimit = new SeriesLimit(catalog, knownSeries)
    this.#exactFloats = new ExactFloats(catalog, knownSeries, options.warn)
  }

  async write(target: Bucket, batch: Batch, signal?: AbortSignal): Promise<WriteOutcome> {
    const scale = new TimeScale(await this.catalog.store.facts(signal))
    const points = batch.reduce((sum, block) => sum + block.keys.length, 0)
    let expiryMargin = 0n
    for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
      const bucket = await this.catalog.buckets.current(target)
      requireWritable(bucket, 'writes')
      const refusals = new Refusals()
      const schema = this.catalog.schemaOf(bucket)
      const fullStoreMessage = await this.#seriesLimit.fullStoreMessage(bucket)
      const mayRetype = attempts === 0 && !fullStoreMessage
      try {
        const attempt = { bucket, schema, scale, refusals, expiryMargin, mayRetype, fullStoreMessage, signal }
        if (await this.#attempt(attempt, batch))
          return { written: points - refusals.size, refusals: refusals.list() }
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

  /** False if the points must be written again. */
  async #attempt(attempt: Attempt, batch: Batch): Promise<boolean> {
    const { bucket, schema, signal } = attempt
    const [placements, seesErasures] = await Promise.all([
      this.#place(attempt, batch),
      this.#seesErasures(attempt),
    ])
    const concerns: Concern = (extent) =>
      placements.some(({ layout, runs }) =>
        overlapsExtent(extent, layout.measurement, tabletsOf(runs, layout)),
      )
    const before =
      seesErasures && (await schema.erasures.waitFor(concerns, this.catalog.buckets.treesOf(bucket), signal))
    await Promise.all([this.#insert(attempt, placements), this.#mirrorTagKeys(attempt, placements)])
    if (before && (await schema.erasures.mayHaveHit(concerns, before))) return false
    return this.#confirm(attempt, placements)
  }

  /** The writer of an adopted tree needs no right to the bucket's part of the catalog. */
  #seesErasures({ bucket, schema }: Attempt): Promise<boolean> {
    return schema.erasures.journal.read().then(
      () => true,
      (error: unknown) => (bucket.adoption && hasCode(error, 'forbidden') ? false : Promise.reject(error)),
    )
  }

  async #place(attempt: Attempt, batch: Batch): Promise<Placement[]> {
    const { bucket, refusals, fullStoreMessage, signal } = attempt
    const all = batch.map((block) => withoutTimeField(block, refusals))
    for (const block of all) screenTimes(block, attempt)
    const accepted = all.filter((block) => refusals.firstAccepted(block) !== undefined)
    const measurements = [...groupBy(accepted, (block) => block.measurement).values()]
    const admitted = await mapConcurrently(measurements, async (blocks) => {
      signal?.throwIfAborted()
      return { blocks, layout: await this.#admit(attempt, blocks) }
    })
    await this.#seriesLimit.refuseSurplus(bucket, admitted, refusals, fullStoreMessage)
    return admitted.map(({ blocks, layout }) => ({ layout, runs: this.#runsOf(attempt, blocks, layout) }))
  }

  async #admit(attempt: Attempt, blocks: readonly PointBlock[]): Promise<Layout> {
    const { bucket, refusals } = attempt
    if (bucket.adoption) {
      const { admitToAdopted } = await import('./adopted-admission.js')
      return admitToAdopted(this.catalog.layoutsOf(bucket), blocks, refusals)
    }
    const { limits = DEFAULT_LIMITS } = this.options
    return admit({ ...attempt, store: this.catalog.store, limits }, blocks)
  }

  /** Beside the insert, since either may have to wait for IoTDB to create regions. */
  async #mirrorTagKeys(
    { bucket, fullStoreMessage }: Attempt,
    placements: readonly Placement[],
  ): Promise<void> {
    if (bucket.adoption || fullStoreMessage) return
    for (const { layout } of placements) await this.catalog.tagInfo.include(bucket.node, layout)
  }

  #runsOf({ bucket, scale, refusals }: Attempt, blocks: readonly PointBlock[], layout: Layout): Run[] {
    this.#warnOfCutTimes(blocks, scale)
    const timed = blocks.map((block) => ({ ...block, storeTimes: scale.toStore(block.times) }))
    const isGuarded = scale.unit > 1n && !this.options.mergeTimes
    const resolved: Run[] = []
    for (const [id, runs] of runsByDevice(timed, layout, refusals)) {
      const own = isGuarded
        ? this.#mergeGuard.resolve(bucket.id, id, runs, scale, refusals)
        : resolveDuplicates(runs)
      for (const run of own) resolved.push(run)
    }
    return resolved
  }

  async #insert({ bucket, schema, signal }: Attempt, placements: readonly Placement[]): Promise<void> {
    const { store } = this.catalog
    for (let round = 1; ; round++) {
      const tablets = placements.flatMap(({ layout, runs }) => tabletsOf(runs, layout))
      try {
        if (tablets.length === 0) return
        await this.#exactFloats.prepare(bucket, tablets)
        await store.insert(tablets, signal)
        return
      } catch (error) {
        if (!(error instanceof PathConflictError) || bucket.adoption || round === MAX_COLLISION_ROUNDS)
          throw error
      }
      const { moveCollidingNodes } = await import('./collisions.js')
      await mapConcurrently(placements, async (placement) => {
        await moveCollidingNodes(store, schema, placement.layout, placement.runs)
        placement.layout = placement.layout.updatedBy(await schema.layout(placement.layout.measurement))
      })
    }
  }

  /** False if the points went to a type that their field no longer has. */
  async #confirm(attempt: Attempt, placements: readonly Placement[]): Promise<boolean> {
    const { schema, refusals, scale } = attempt
    // A bucket that was dropped meanwhile has not kept the points, and a pipe that is new must get them.
    const bucket = await this.catalog.buckets.current(attempt.bucket)
    if (!bucket.adoption && !(await this.#confirmLayouts(schema, placements))) return false
    if (bucket.changeLog)
      await this.changes.recordWrite(bucket, placements.flatMap(blocksOf), refusals, scale)
    return true
  }

  async #confirmLayouts(schema: BucketSchema, placements: readonly Placement[]): Promise<boolean> {
    const confirmed = await Promise.all(
      placements.map((placement) => confirmTypes(schema, placement.layout.measurement, fieldsOf(placement))),
    )
    // Readers find a suffix only through the catalog, and may trust their copy of it for a lease.
    if (placements.some(({ layout }) => layout.revisions !== NO_REVISIONS)) await schema.revisions.settle()
    return confirmed.every(Boolean)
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

function blocksOf({ runs }: Placement): TimedBlock[] {
  return [...new Set(runs.map((run) => run.block))]
}

function fieldsOf(placement: Placement): FieldLayout[] {
  const names = new Set(blocksOf(placement).flatMap((block) => block.fields.map((field) => field.name)))
  return Array.from(names, (name) => requireField(placement.layout, name))
}

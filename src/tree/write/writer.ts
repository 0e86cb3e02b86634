import { mapConcurrently } from '../../compute/async.js'
import { groupBy } from '../../compute/collections.js'
import type { Batch, PointBlock, WriteOutcome } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { DEFAULT_LIMITS, type Limits } from '../../model/limits.js'
import { NANOSECONDS } from '../../model/time.js'
import { PathConflictError } from '../../stores/store.js'
import type { BucketRecord } from '../catalog/bucket-record.js'
import { requireWritable } from '../catalog/bucket-registry.js'
import type { BucketSchema } from '../catalog/bucket-schema.js'
import type { Catalog } from '../catalog/catalog.js'
import { NO_REVISIONS } from '../catalog/revisions.js'
import type { Changes } from '../changes/changes.js'
import type { FieldLayout, Layout } from '../layout.js'
import { TimeScale } from '../time-scale.js'
import { admit } from './admission.js'
import { MergeGuard } from './merge-guard.js'
import { Refusals } from './refusals.js'
import { confirmTypes } from './retyping.js'
import { type Run, resolveDuplicates, runsByDevice, type TimedBlock } from './runs.js'
import { type Screening, screenTimes, withoutTimeField } from './screening.js'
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
  #hasWarned = false

  constructor(
    private readonly catalog: Catalog,
    private readonly changes: Changes,
    private readonly options: WriteOptions,
  ) {}

  async write(target: Bucket, batch: Batch, signal?: AbortSignal): Promise<WriteOutcome> {
    const scale = new TimeScale(await this.catalog.store.facts(signal))
    const points = batch.reduce((sum, block) => sum + block.keys.length, 0)
    let expiryMargin = 0n
    for (let attempts = 0; attempts < MAX_ATTEMPTS; attempts++) {
      const bucket = await this.catalog.buckets.current(target)
      requireWritable(bucket, 'writes')
      const refusals = new Refusals()
      const attempt = { bucket, schema: this.catalog.schemaOf(bucket), scale, refusals, expiryMargin, signal }
      const placements = await this.#place(attempt, batch, attempts === 0)
      try {
        await Promise.all([this.#insert(attempt, placements), this.#mirrorTagKeys(attempt, placements)])
      } catch (error) {
        // One point that has expired by the store's clock fails the insert, and must not take the others along.
        if (bucket.retentionSeconds === 0 || expiryMargin > 0n || !hasCode(error, 'unprocessable entity'))
          throw error
        expiryMargin = NANOSECONDS.m
        continue
      }
      if (await this.#confirm(attempt, placements))
        return { written: points - refusals.size, refusals: refusals.list() }
    }
    throw new InfluxError('unavailable', 'other writers keep changing the types of these fields')
  }

  /** Points that were deleted no longer stand in the way of their neighbours in time. */
  forgetTimes(bucket: Bucket): void {
    this.#mergeGuard.forget(bucket.id)
  }

  async #place(attempt: Attempt, batch: Batch, mayRetype: boolean): Promise<Placement[]> {
    const { refusals, signal } = attempt
    const blocks = batch.map((block) => withoutTimeField(block, refusals))
    for (const block of blocks) screenTimes(block, attempt)
    const accepted = blocks.filter((block) => refusals.firstAccepted(block) !== undefined)
    const measurements = [...groupBy(accepted, (block) => block.measurement).values()]
    return mapConcurrently(measurements, async (own) => {
      signal?.throwIfAborted()
      const layout = await this.#admit(attempt, own, mayRetype)
      return { layout, runs: this.#runsOf(attempt, own, layout) }
    })
  }

  async #admit(
    { bucket, schema, refusals }: Attempt,
    blocks: readonly PointBlock[],
    mayRetype: boolean,
  ): Promise<Layout> {
    if (bucket.adoption) {
      const { admitToAdopted } = await import('./adopted-admission.js')
      return admitToAdopted(this.catalog.layoutsOf(bucket), blocks, refusals)
    }
    const { limits = DEFAULT_LIMITS } = this.options
    return admit({ store: this.catalog.store, schema, refusals, limits, mayRetype }, blocks)
  }

  /** Beside the insert, since either may have to wait for IoTDB to create regions. */
  async #mirrorTagKeys({ bucket }: Attempt, placements: readonly Placement[]): Promise<void> {
    if (bucket.adoption) return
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
        if (tablets.length > 0) await store.insert(tablets, signal)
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

// Splits a request into one read for each measurement that can match, because every measurement has its own order of
// tags and its own types. Reads, explanations and deletes all begin here, so they agree on which points are meant.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { NEVER } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { compareText } from '../../model/series.js'
import { NANOSECONDS } from '../../model/time.js'
import { tick } from '../schema/tick.js'
import { TimeScale } from '../time-scale.js'
import type { Trees } from '../trees.js'
import { forMeasurement, possibleTexts } from './evaluate.js'
import { MeasurementRead, type ReadContext } from './measurement-read.js'

export interface ReadOptions {
  /** On by default. When it is off, every point of a measurement is read, and the client does all other work. */
  readonly pushDown?: boolean
  /** How many points of one measurement may be held while they are put in order. */
  readonly bufferSize?: number
}

/** Is called as each measurement's read begins. It gives the store for that read to use, and hears of its steps. */
export type ReadObserver = (context: ReadContext) => Pick<ReadContext, 'store' | 'noteStep'>

/** Plans one measurement's read. That may cost a look at the catalog, so it waits until the read's turn has come. */
type PendingRead = (needsEveryField?: boolean) => Promise<MeasurementRead>

const DEFAULT_BUFFER_SIZE = 1_000_000
/** Above this, one listing of the bucket's catalog is cheaper than one for each name. */
const MAX_NAMED_MEASUREMENTS = 16
const PRIVILEGE_CHECK_INTERVAL_MS = 5000

export class ReadPlanner {
  readonly #privilegesCheckedAt = new WeakMap<BucketRecord, number>()

  constructor(
    private readonly trees: Trees,
    private readonly options: ReadOptions,
  ) {}

  /** The reads are in the order of the measurements' names. */
  async readsOf(scope: Scope, observe?: ReadObserver): Promise<PendingRead[]> {
    const { store, buckets } = this.trees.catalog
    const { predicate, signal } = scope
    const startedAt = tick()
    const [bucket, facts] = await Promise.all([buckets.current(scope.bucket), store.facts(signal)])
    await this.#requirePrivilege(bucket)
    const scale = new TimeScale(facts)
    const range = scale.rangeInStore(scope.range)
    if (!range) return []

    const { pushDown = true, bufferSize = DEFAULT_BUFFER_SIZE } = this.options
    const tree = this.trees.of(bucket)
    const context: ReadContext = {
      store,
      tree,
      bucket,
      mayMeetRemovedSeries: this.#mayMeetRemovedSeries(bucket, scope),
      scale,
      range,
      predicate,
      pushDown,
      bufferSize,
      startedAt,
      signal,
    }
    const named = possibleTexts(predicate, 'measurement')
    const names =
      named && named.size <= MAX_NAMED_MEASUREMENTS
        ? [...named].sort(compareText)
        : await tree.measurementNames()
    return names
      .filter((name) => name !== '' && forMeasurement(predicate, name) !== NEVER)
      .map((name) => (needsEveryField) => {
        signal?.throwIfAborted()
        const observed = observe ? { ...context, ...observe(context) } : context
        return MeasurementRead.plan(observed, name, needsEveryField)
      })
  }

  #mayMeetRemovedSeries(bucket: BucketRecord, { range }: Scope): boolean {
    if (this.trees.catalog.buckets.followsDroppedBucket(bucket)) return true
    const { expiredBefore } = bucket
    return expiredBefore !== undefined && range.start < BigInt(Date.parse(expiredBefore)) * NANOSECONDS.ms
  }

  /** IoTDB answers a user without the privilege with no rows, which would pass for an empty bucket. */
  async #requirePrivilege(bucket: BucketRecord): Promise<void> {
    const now = performance.now()
    const checkedAt = this.#privilegesCheckedAt.get(bucket) ?? Number.NEGATIVE_INFINITY
    if (now - checkedAt < PRIVILEGE_CHECK_INTERVAL_MS) return
    const { store, buckets } = this.trees.catalog
    await mapConcurrently(buckets.treesOf(bucket), async (tree) => {
      await store.requireReadable(tree, 'data')
      await store.requireReadable(tree, 'schema')
    })
    this.#privilegesCheckedAt.set(bucket, now)
  }
}

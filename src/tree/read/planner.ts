// Splits a request into one read for each measurement that can match, because every measurement has its own order of
// tags and its own types. Reads, explanations and deletes all begin here, so they agree on which points are meant.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { ALWAYS, NEVER, type Predicate } from '../../model/predicate.js'
import type { ScanRequest, Scope } from '../../model/scan.js'
import { compareText } from '../../model/series.js'
import { NANOSECONDS, type TimeRange } from '../../model/time.js'
import { orAborted } from '../../stores/abort.js'
import type { BucketTree, IndexView } from '../bucket-tree.js'
import { FEW_MEASUREMENTS } from '../schema/claim-batches.js'
import { tick } from '../schema/tick.js'
import { TimeScale } from '../time-scale.js'
import type { Trees } from '../trees.js'
import { forMeasurement, possibleTexts, testsTags } from './evaluate.js'
import { type ReadContext, witnessSpanOf } from './measurement-read.js'

export interface ReadOptions {
  /** On by default. When it is off, every point of a measurement is read, and the client does all other work. */
  readonly pushDown?: boolean
  /** How many points of one measurement may be held while they are put in order. */
  readonly bufferSize?: number
}

/** A request, split by measurement. `MeasurementRead.plan` may cost a look at the catalog, so it waits for each one's turn. */
export interface SplitRequest {
  readonly context: ReadContext
  /** In `compareText` order. */
  readonly measurements: readonly string[]
}

const DEFAULT_BUFFER_SIZE = 1_000_000
const NO_TIMES: TimeRange = { start: 0n, stop: 0n }
const PRIVILEGE_CHECK_INTERVAL_MS = 5000

export class ReadPlanner {
  readonly #privilegesCheckedAt = new WeakMap<BucketRecord, number>()

  constructor(
    private readonly trees: Trees,
    private readonly options: ReadOptions,
  ) {}

  /** A delete must also find the series of writes that were never acknowledged, which an index may lack. */
  async split(scope: ScanRequest, purpose: 'read' | 'list' | 'delete'): Promise<SplitRequest> {
    const { store, buckets } = this.trees.catalog
    const { predicate, signal } = scope
    const startedAt = tick()
    const [bucket, facts] = await Promise.all([buckets.current(scope.bucket), store.facts(signal)])
    await this.#requirePrivilege(bucket)
    const scale = new TimeScale(facts)
    const range = scale.rangeInStore(scope.range) ?? NO_TIMES
    const { pushDown = true, bufferSize = DEFAULT_BUFFER_SIZE } = this.options
    const tree = this.trees.of(bucket)
    const usesIndex = pushDown && purpose !== 'delete'
    let index = usesIndex ? await tree.index.viewToRead(bucket) : undefined
    const measurements = range === NO_TIMES ? [] : await measurementsFor(predicate, tree, index)
    // Without the index, a wide read would do the work of its listing a second time.
    const isWide = measurements.length > FEW_MEASUREMENTS || (purpose === 'list' && !testsTags(predicate))
    if (usesIndex && !index && isWide) index = await orAborted(tree.index.viewOnceListed(bucket), signal)
    const context: ReadContext = {
      store,
      tree,
      bucket,
      index,
      mayMeetRemovedSeries: this.#mayMeetRemovedSeries(bucket, scope),
      scale,
      range,
      witnessSpan: witnessSpanOf(range, bucket, scale),
      predicate,
      leadingField: scope.leadingField,
      oneType: scope.oneType,
      pushDown,
      isJoint: false,
      bufferSize,
      startedAt,
      signal,
    }
    return { context, measurements }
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

async function measurementsFor(
  predicate: Predicate,
  tree: BucketTree,
  index?: IndexView,
): Promise<readonly string[]> {
  const named = possibleTexts(predicate, 'measurement')
  const names =
    named && named.size <= FEW_MEASUREMENTS
      ? [...named].filter((name) => name !== '').sort(compareText)
      : (index?.names ?? (await tree.measurementNames()))
  return predicate === ALWAYS ? names : names.filter((name) => forMeasurement(predicate, name) !== NEVER)
}

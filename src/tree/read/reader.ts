import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { chainAhead, mapConcurrently } from '../../compute/scheduling/async.js'
import { InfluxError } from '../../model/errors.js'
import { NEVER } from '../../model/predicate.js'
import type {
  Chunk,
  ReadPlan,
  ReadRequest,
  ScanRequest,
  Scope,
  Summary,
  SummaryRequest,
} from '../../model/scan.js'
import { compareText, type Series } from '../../model/series.js'
import { NANOSECONDS } from '../../model/time.js'
import { tick } from '../schema/tick.js'
import { TimeScale } from '../time-scale.js'
import type { Trees } from '../trees.js'
import { forMeasurement, possibleTexts, testsValues } from './evaluate.js'
import { labelsWithData, seriesWithData } from './listings.js'
import { MeasurementRead, type ReadContext } from './measurement-read.js'
import { Scanner } from './scanner.js'
import { SummaryReader, wantsOnlyLast } from './summaries.js'
import { tagValuesWithData } from './tag-values.js'

export interface ReadOptions {
  /** On by default. Off, every point of a measurement is read, and all else is done here. */
  readonly pushDown?: boolean
  /** How many points of one measurement may be held while they are put in order. */
  readonly bufferSize?: number
}

const DEFAULT_BUFFER_SIZE = 1_000_000
/** Above this, one listing of the bucket's catalog is cheaper than one for each name. */
const MAX_NAMED_MEASUREMENTS = 16
const PRIVILEGE_CHECK_INTERVAL_MS = 5000

/** Splits a request by measurement, since each has its own tag order and types. */
export class Reader {
  private readonly catalog: Catalog
  readonly #privilegesCheckedAt = new WeakMap<BucketRecord, number>()

  constructor(
    private readonly trees: Trees,
    private readonly options: ReadOptions,
  ) {
    this.catalog = trees.catalog
  }

  async *scan(request: ScanRequest): AsyncGenerator<Chunk, void> {
    if (request.limit === 0) return
    yield* chainAhead(await this.#planners(request), async function* (plan) {
      yield* new Scanner(await plan(), request).chunks()
    })
  }

  async *summarize(request: SummaryRequest): AsyncGenerator<Summary, void> {
    yield* chainAhead(await this.#planners(request), async function* (plan) {
      yield* new SummaryReader(await plan(!wantsOnlyLast(request)), request).summaries()
    })
  }

  async explain(request: ReadRequest): Promise<ReadPlan> {
    const { explainListing, explainRead } = await import('./explain.js')
    const plans = await this.#each(
      request,
      (read) => ('listing' in request ? explainListing(read, request) : explainRead(read, request)),
      true,
    )
    return {
      statements: plans.flatMap((plan) => plan.statements),
      clientSteps: [...new Set(plans.flatMap((plan) => plan.clientSteps))],
    }
  }

  async series(scope: Scope): Promise<Series[]> {
    return (await this.#each(scope, seriesWithData)).flat()
  }

  measurements(scope: Scope): Promise<string[]> {
    return this.#distinct(scope, (read) => labelsWithData(read, (key) => key.measurement))
  }

  tagValues(scope: Scope, tag: string): Promise<string[]> {
    return this.#distinct(scope, (read) => tagValuesWithData(read, tag))
  }

  async delete(scope: Scope): Promise<void> {
    if (testsValues(scope.predicate))
      throw new InfluxError('invalid', 'a delete cannot test the values of fields')
    const { deleteMatching } = await import('../delete/deletion.js')
    const reads = await this.#each(scope, async (read) => read, true)
    await deleteMatching(this.trees, reads)
  }

  async #distinct(scope: Scope, list: (read: MeasurementRead) => Promise<string[]>): Promise<string[]> {
    const names = new Set((await this.#each(scope, list)).flat())
    names.delete('')
    return [...names].sort(compareText)
  }

  async #each<Result>(
    scope: Scope,
    task: (read: MeasurementRead) => Promise<Result>,
    needsEveryField = false,
  ): Promise<Result[]> {
    return mapConcurrently(await this.#planners(scope), async (plan) => task(await plan(needsEveryField)))
  }

  /** One for each measurement that can match, in order. */
  async #planners(scope: Scope): Promise<((needsEveryField?: boolean) => Promise<MeasurementRead>)[]> {
    const { store } = this.catalog
    const { predicate, signal } = scope
    const startedAt = tick()
    const [bucket, facts] = await Promise.all([
      this.catalog.buckets.current(scope.bucket),
      store.facts(signal),
    ])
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
        return MeasurementRead.plan(context, name, needsEveryField)
      })
  }

  #mayMeetRemovedSeries(bucket: BucketRecord, { range }: Scope): boolean {
    if (this.catalog.buckets.followsDroppedBucket(bucket)) return true
    const { expiredBefore } = bucket
    return expiredBefore !== undefined && range.start < BigInt(Date.parse(expiredBefore)) * NANOSECONDS.ms
  }

  /** IoTDB answers a user without the privilege with no rows, which would pass for an empty bucket. */
  async #requirePrivilege(bucket: BucketRecord): Promise<void> {
    const now = performance.now()
    if (
      now - (this.#privilegesCheckedAt.get(bucket) ?? Number.NEGATIVE_INFINITY) <
      PRIVILEGE_CHECK_INTERVAL_MS
    )
      return
    const { store, buckets } = this.catalog
    await mapConcurrently(buckets.treesOf(bucket), async (tree) => {
      await store.requireReadable(tree, 'data')
      await store.requireReadable(tree, 'schema')
    })
    this.#privilegesCheckedAt.set(bucket, now)
  }
}

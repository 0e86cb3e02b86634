import { summarizeChunks } from '../../../compute/statistics/summarize.js'
import type { Database } from '../../../model/database.js'
import type { Predicate } from '../../../model/predicate.js'
import type {
  Chunk,
  OneType,
  ReadRequest,
  ScanRequest,
  Scope,
  Statistic,
  Summary,
  SummaryRequest,
} from '../../../model/scan.js'
import { compareText, type Series, type Tag } from '../../../model/series.js'
import type { TimeRange } from '../../../model/time.js'
import { FluxError } from '../../errors.js'
import type { BucketName, Step, StepContext } from '../../plan/node.js'
import { Column } from '../../tables/column.js'
import { type Batches, type Flow, Outbox, type Output } from '../../tables/flow.js'
import { isReadable } from './predicate.js'

/** Reads fewer points, where the steps that follow would drop the others anyway. */
export interface Thinning {
  request(scope: Scope): ScanRequest | SummaryRequest
  read(database: Database, scope: Scope): AsyncIterable<Chunk>
}

/** The points that a read is about. */
export interface Source {
  readonly bucket: BucketName
  /** What `_start` and `_stop` show. */
  readonly bounds: TimeRange
  /** Where the points lie, within the bounds. */
  readonly range: TimeRange
  readonly predicate: Predicate
  readonly thinning?: Thinning
}

export type ShardWalk = Omit<OneType, 'range'>

/** A step that storage answers. */
export abstract class Reading implements Step {
  readonly isRepeatable = true

  constructor(readonly source: Source) {}

  get bucket(): BucketName {
    return this.source.bucket
  }

  bounds(): TimeRange {
    return this.source.bounds
  }

  abstract run(run: StepContext): Flow

  /** What it asks of the database. */
  abstract request(scope: Scope): ReadRequest

  async scope(run: StepContext): Promise<Scope> {
    const { bucket, bounds, range, predicate } = this.source
    const { signal } = run.context.environment
    // InfluxDB also takes the shard that begins at the stop.
    const oneType = { range: { start: bounds.start, stop: bounds.stop + 1n }, ...this.shardWalk }
    return { bucket: await run.bucket(bucket), range, predicate, oneType, signal }
  }

  /** How InfluxDB goes through the shards, which matters where a field's type differs among them. */
  protected get shardWalk(): ShardWalk {
    return { from: 'start' }
  }

  /** Makes pieces of what storage gives, in its order. */
  protected flowFrom<Item extends { readonly series: Series }>(
    run: StepContext,
    read: (scope: Scope) => AsyncIterable<Item>,
    convert: (item: Item) => Output,
  ): Flow {
    return { batches: this.#batches(run, read, convert), scattered: false }
  }

  async *#batches<Item extends { readonly series: Series }>(
    run: StepContext,
    read: (scope: Scope) => AsyncIterable<Item>,
    convert: (item: Item) => Output,
  ): Batches {
    const outbox = new Outbox()
    for await (const item of read(await this.scope(run))) {
      if (isReadable(item.series, this.source.predicate)) outbox.add(convert(item))
      if (!outbox.isFull) continue
      yield* outbox.drain()
      await run.context.pause()
    }
    yield* outbox.drain()
  }
}

/** With `pushDown` off, the statistics are computed here from the points. */
export function summariesOf(
  request: SummaryRequest,
  { context: { environment } }: StepContext,
): AsyncIterable<Summary> {
  const { database, pushDown } = environment
  return pushDown === false ? summarizeChunks(database.scan(request), request) : database.summarize(request)
}

/** Fails for a statistic that the series' type does not have. */
export function statisticOf(
  { series, columns }: Summary,
  name: Statistic,
): NonNullable<Summary['columns'][Statistic]> {
  const values = columns[name]
  if (values === undefined)
    throw new FluxError(`unsupported input type for ${name} aggregate: ${series.type}`)
  return values
}

const columnsByTags = new WeakMap<readonly Tag[], readonly Column[]>()

/** The field, the measurement and the tags, in the order of their labels. */
export function seriesColumns({ measurement, field, tags }: Series): Column[] {
  const tagColumns =
    columnsByTags.get(tags) ?? tags.map(([key, value]) => Column.constant(key, 'string', value))
  columnsByTags.set(tags, tagColumns)
  const columns = [
    Column.constant('_field', 'string', field),
    Column.constant('_measurement', 'string', measurement),
    ...tagColumns,
  ]
  const isSorted = tags.length === 0 || compareText(tags[0][0], '_measurement') > 0
  return isSorted ? columns : columns.sort((a, b) => compareText(a.label, b.label))
}

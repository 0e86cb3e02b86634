// InfluxDB's data model on a store, which every language and dialect talks to. It hands a write to
// tree/write/writer.ts, a read to tree/read/reader.ts and a delete to tree/delete/deletion.ts, and logs the changes for
// whoever follows them. It holds only caches, so any number of processes may share a store.

import type { BucketRecord } from '../catalog/bucket-record.js'
import type { BucketRegistry } from '../catalog/bucket-registry.js'
import { requireWritable } from '../catalog/bucket-state.js'
import { Catalog } from '../catalog/catalog.js'
import { Changes } from '../changes/changes.js'
import { isViewed } from '../changes/stamps.js'
import { entryOf } from '../compute/collections/collections.js'
import type { Batch, Refusal, WriteOutcome } from '../model/batch.js'
import type { Bucket, Mappings } from '../model/bucket.js'
import type { Database, WrittenSeries } from '../model/database.js'
import type { InfluxError } from '../model/errors.js'
import type { Records } from '../model/records.js'
import type {
  Chunk,
  MeasurementSchema,
  ReadPlan,
  ReadRequest,
  ScanRequest,
  Scope,
  Summary,
  SummaryRequest,
} from '../model/scan.js'
import type { Series } from '../model/series.js'
import { Flusher } from '../stores/flusher.js'
import type { Path, Store } from '../stores/store.js'
import type { BucketTree, IndexView } from '../tree/bucket-tree.js'
import { type ReadOptions, ReadPlanner } from '../tree/read/planner.js'
import { Reader } from '../tree/read/reader.js'
import { tick } from '../tree/schema/tick.js'
import { type TreeOptions, Trees } from '../tree/trees.js'
import { type StoredWrite, type WriteOptions, Writer } from '../tree/write/writer.js'
import type { Editor } from './edits/editor.js'

export interface DatabaseOptions extends TreeOptions, ReadOptions, WriteOptions {
  /** The nodes below `root` under which everything lives. */
  readonly prefix?: Path
}

export class StoredDatabase implements Database {
  readonly catalog: Catalog
  readonly buckets: BucketRegistry
  readonly mappings: Mappings
  readonly trees: Trees
  readonly changes: Changes
  readonly warn?: (message: string) => void
  /** Hears of each write before it is acknowledged. */
  onWritten?: (bucket: Bucket, batch: Batch, refusals: readonly Refusal[]) => void
  /** Present once this process has had a live query. It ends them all, and has to be called before the store closes. */
  endLiveQueries?: (reason: InfluxError) => Promise<void>
  readonly #planner: ReadPlanner
  readonly #reader: Reader
  readonly #writer: Writer
  readonly #editors = new Map<string, Promise<Editor>>()

  constructor(
    readonly store: Store,
    options: DatabaseOptions = {},
  ) {
    this.catalog = new Catalog(store, options.prefix ?? [], new Flusher(store, options.warn))
    this.warn = options.warn
    this.buckets = this.catalog.buckets
    this.mappings = this.catalog.mappings
    this.trees = new Trees(this.catalog, options)
    this.changes = new Changes(this.catalog, options.warn)
    this.#planner = new ReadPlanner(this.trees, options)
    this.#reader = new Reader(this.#planner)
    this.#writer = new Writer(this.trees, options)
  }

  /** The journal of this name. Each has a subtree of its own, so that IoTDB can grant rights to it separately. */
  records<Value>(name: string): Records<Value> {
    return this.catalog.records(name)
  }

  ping(signal?: AbortSignal): Promise<void> {
    return this.store.ping(signal)
  }

  scan(request: ScanRequest): AsyncIterable<Chunk> {
    return this.#reader.scan(request)
  }

  summarize(request: SummaryRequest): AsyncIterable<Summary> {
    return this.#reader.summarize(request)
  }

  async explain(request: ReadRequest): Promise<ReadPlan> {
    const { explainRead } = await import('../tree/read/explain.js')
    return explainRead(this.#planner, request)
  }

  series(scope: Scope): Promise<Series[]> {
    return this.#reader.series(scope)
  }

  measurements(scope: Scope): Promise<string[]> {
    return this.#reader.measurements(scope)
  }

  tagValues(scope: Scope, key: string): Promise<string[]> {
    return this.#reader.tagValues(scope, key)
  }

  async measurementNames(bucket: Bucket): Promise<string[]> {
    const { tree, index } = await this.#open(bucket)
    return index ? [...index.names] : tree.measurementNames()
  }

  async schema(bucket: Bucket, measurement: string, names?: readonly string[]): Promise<MeasurementSchema> {
    if (measurement === '')
      return { tagKeys: new Set(), fields: new Map(), periods: new Map(), declared: new Map() }
    const startedAt = tick()
    const { tree, index } = await this.#open(bucket)
    const since = index?.of(measurement) ? index.startedAt : startedAt
    const cached = await tree.layout(measurement)
    const isEnough = names?.every((name) => cached.fields.has(name) || cached.levels.has(name))
    return (isEnough ? cached : await tree.layout(measurement, since)).schema
  }

  /**
   * Whoever follows the bucket's changes, or its late points, has them before the write is acknowledged. `causes` are
   * the ids of the tasks whose runs led to it.
   */
  async write(
    bucket: Bucket,
    batch: Batch,
    signal?: AbortSignal,
    causes: readonly string[] = [],
  ): Promise<WriteOutcome> {
    const stored = await this.#writeAndLog(bucket, batch, signal).finally(() => this.#stamp(bucket, batch))
    if (stored.bucket.changeLog) {
      const { writtenRows } = await import('./capture/written-rows.js')
      await this.changes.append(stored.bucket, writtenRows(stored))
    }
    if (stored.bucket.lateness) {
      const { lateSpans } = await import('./capture/late-points.js')
      const spans = lateSpans(stored.placements, stored.bucket.lateness)
      if (spans.length > 0)
        await this.changes.latePoints.send({ bucketId: bucket.id, arrivedAt: Date.now(), spans, causes })
    }
    const points = batch.reduce((sum, block) => sum + block.keys.length, 0)
    const outcome = { written: points - stored.refusals.size, refusals: stored.refusals.list() }
    if (outcome.written > 0) this.onWritten?.(stored.bucket, batch, outcome.refusals)
    return outcome
  }

  async delete(scope: Scope): Promise<void> {
    const current = await this.buckets.current(scope.bucket)
    requireWritable(current, 'deletes')
    const { logsEditsUntil } = current
    const remove = (): Promise<void> => this.#remove(scope)
    if (!logsEditsUntil || scope.isCopy) return remove()
    return (await this.#editorOf(current)).delete(this, scope, logsEditsUntil > Date.now(), remove)
  }

  async pathsOf(bucket: Bucket | string, series: readonly WrittenSeries[]): Promise<string[][]> {
    const { explainWrite } = await import('../tree/write/explain.js')
    return explainWrite(this.trees, bucket, series)
  }

  async #writeAndLog(bucket: Bucket, batch: Batch, signal?: AbortSignal): Promise<StoredWrite> {
    const write = (): Promise<StoredWrite> => this.#writer.write(bucket, batch, signal)
    const isEdit = ({ logsEditsUntil = 0 }: BucketRecord): boolean =>
      logsEditsUntil > Date.now() && !batch[0]?.isCopy
    // The record that was read last may be newer than the caller's, and costs nothing.
    let known = this.catalog.records<BucketRecord>('buckets').known.get(bucket.id)
    if (!known || !isEdit(known)) {
      const stored = await write()
      // The log may have begun meanwhile.
      known = stored.bucket
      if (!isEdit(known)) return stored
    }
    return (await this.#editorOf(known)).write(batch, write, signal)
  }

  async #remove(scope: Scope): Promise<void> {
    const { deleteMatching } = await import('../tree/delete/deletion.js')
    await deleteMatching(this.trees, this.#planner, scope, async () => {
      this.#writer.forgetTimes(scope.bucket)
      const bucket = await this.buckets.byId(scope.bucket.id)
      if (!bucket?.changeLog) return
      const { deletions } = await import('./capture/deletions.js')
      await this.changes.append(bucket, await deletions(this.trees, bucket, scope))
    }).finally(() => this.#stamp(scope.bucket))
  }

  /** A change has just read the bucket's record, within the lease, so it knows of every viewer who has waited that out. */
  #stamp({ id }: Bucket, batch?: Batch): void {
    const known = this.catalog.records<BucketRecord>('buckets').known.get(id)
    if (known && isViewed(known))
      this.changes.stamps.leave({ bucketId: id, measurements: batch?.map(({ measurement }) => measurement) })
  }

  #editorOf(bucket: BucketRecord): Promise<Editor> {
    return entryOf(
      this.#editors,
      bucket.id,
      async () => new (await import('./edits/editor.js')).Editor(this.catalog, bucket),
    )
  }

  async #open(given: Bucket): Promise<{ tree: BucketTree; index?: IndexView }> {
    const bucket = await this.buckets.current(given)
    const tree = this.trees.of(bucket)
    return { tree, index: await tree.index.view(bucket) }
  }
}

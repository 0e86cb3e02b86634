import { type BucketRegistry, requireWritable } from '../catalog/bucket-registry.js'
import { Catalog } from '../catalog/catalog.js'
import { createMappings } from '../catalog/mappings.js'
import { Changes } from '../changes/changes.js'
import type { Batch, WriteOutcome } from '../model/batch.js'
import type { Bucket, Mappings } from '../model/bucket.js'
import type { Database, WrittenSeries } from '../model/database.js'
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
import { Reader, type ReadOptions } from '../tree/read/reader.js'
import type { LayoutSource } from '../tree/schema/bucket-schema.js'
import { tick } from '../tree/schema/measurement-claims.js'
import { type WriteOptions, Writer } from '../tree/write/writer.js'

export interface TreeOptions extends ReadOptions, WriteOptions {
  /** The nodes below `root` under which everything lives. */
  readonly prefix?: Path
}

/** InfluxDB's data model on a store's tree of paths. It holds only caches, so any number may share a store. */
export class Tree implements Database {
  readonly catalog: Catalog
  readonly buckets: BucketRegistry
  readonly mappings: Mappings
  readonly changes: Changes
  readonly #reader: Reader
  readonly #writer: Writer

  constructor(
    readonly store: Store,
    options: TreeOptions = {},
  ) {
    this.catalog = new Catalog(store, options.prefix ?? [], new Flusher(store, options.warn))
    this.buckets = this.catalog.buckets
    this.mappings = createMappings(this.buckets, this.records('mappings'))
    this.changes = new Changes(this.catalog)
    this.#reader = new Reader(this.catalog, options)
    this.#writer = new Writer(this.catalog, this.changes, options)
  }

  /** Each name has a subtree of its own, which can be granted by itself. */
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

  explain(request: ReadRequest): Promise<ReadPlan> {
    return this.#reader.explain(request)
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
    return (await this.#layoutsOf(bucket)).measurementNames()
  }

  async schema(bucket: Bucket, measurement: string, names?: readonly string[]): Promise<MeasurementSchema> {
    if (measurement === '') return { tagKeys: new Set(), fields: new Map(), declared: new Map() }
    const startedAt = tick()
    const layouts = await this.#layoutsOf(bucket)
    const cached = await layouts.layout(measurement)
    const isEnough = names?.every((name) => cached.fields.has(name) || cached.levels.has(name))
    const { tagKeys, fields } = isEnough ? cached : await layouts.layout(measurement, startedAt)
    return {
      tagKeys: new Set(tagKeys),
      fields: new Map(Array.from(fields, ([name, { type }]) => [name, type])),
      declared: new Map(
        [...fields.values()].flatMap(({ name, declared }) => (declared ? [[name, declared]] : [])),
      ),
    }
  }

  write(bucket: Bucket, batch: Batch, signal?: AbortSignal): Promise<WriteOutcome> {
    return this.#writer.write(bucket, batch, signal)
  }

  async delete(scope: Scope): Promise<void> {
    requireWritable(await this.buckets.current(scope.bucket), 'deletes')
    await this.#reader.delete(scope)
    this.#writer.forgetTimes(scope.bucket)
    await this.changes.recordDelete(scope)
  }

  async pathsOf(bucket: Bucket | string, series: readonly WrittenSeries[]): Promise<string[][]> {
    const { explainWrite } = await import('../tree/write/explain.js')
    return explainWrite(this.catalog, bucket, series)
  }

  async #layoutsOf(bucket: Bucket): Promise<LayoutSource> {
    return this.catalog.layoutsOf(await this.buckets.current(bucket))
  }
}

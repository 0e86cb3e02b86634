// Gives each bucket its tree. This is the one place that decides between a bucket's own tree and an adopted one.

import type { Adoption, BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { entryOf } from '../compute/collections/collections.js'
import { Turns } from '../compute/scheduling/turns.js'
import { DEFAULT_LIMITS, type Limits } from '../model/limits.js'
import { AdoptedTree } from './adopted-tree.js'
import type { BucketTree } from './bucket-tree.js'
import { type IndexPolicy, SeriesIndex } from './index/series-index.js'
import { OwnTree } from './own-tree.js'
import { BucketSchema } from './schema/bucket-schema.js'
import { TagInfoMirror } from './schema/tag-info.js'
import { KnownSeries } from './write/known-series.js'

export interface TreeOptions {
  /** Whether to keep an index of the buckets that are read often. On by default. */
  readonly seriesIndex?: boolean
  /** Which read of a bucket begins its index. */
  readonly readsBeforeIndex?: number
  readonly combineWrites?: boolean
  /** How many layouts of a bucket are kept at least. */
  readonly cachedMeasurements?: number
  readonly limits?: Limits
}

/** A script that asks a few questions and ends would gain nothing from an index, and make other writers wait for it. */
const READS_BEFORE_INDEX = 20

export class Trees {
  readonly #tagInfo: TagInfoMirror
  readonly #schemas = new Map<string, BucketSchema>()
  readonly #trees = new WeakMap<BucketSchema | Adoption, BucketTree>()
  readonly #indexes: SeriesIndex[] = []
  readonly #indexPolicy: IndexPolicy

  constructor(
    readonly catalog: Catalog,
    private readonly options: TreeOptions,
  ) {
    const { seriesIndex = true, readsBeforeIndex = READS_BEFORE_INDEX, limits = DEFAULT_LIMITS } = options
    this.#tagInfo = new TagInfoMirror(catalog.store, catalog.prefix)
    this.#indexPolicy = {
      afterReads: seriesIndex ? readsBeforeIndex : Number.POSITIVE_INFINITY,
      announced: new KnownSeries((bucket) => this.schemaOf(bucket).erasures),
      listings: new Turns(),
      room: () => this.#indexes.reduce((room, { size }) => room - size, limits.maxIndexedSeries),
    }
  }

  of(bucket: Pick<BucketRecord, 'node' | 'adoption'>): BucketTree {
    const { adoption } = bucket
    const schema = this.schemaOf(bucket)
    return entryOf(this.#trees, adoption ?? schema, () =>
      adoption
        ? new AdoptedTree(this.catalog.store, adoption, schema.erasures)
        : new OwnTree(schema, this.#tagInfo, this.#newIndex(schema)),
    )
  }

  /** A bucket's part of the catalog. An adopted bucket uses only the journals in it. */
  schemaOf({ node }: Pick<BucketRecord, 'node'>): BucketSchema {
    return entryOf(
      this.#schemas,
      node,
      () =>
        new BucketSchema(
          this.catalog,
          node,
          this.options.combineWrites ?? true,
          this.options.cachedMeasurements,
        ),
    )
  }

  #newIndex(schema: BucketSchema): SeriesIndex {
    const index = new SeriesIndex(this.catalog, schema, this.#indexPolicy)
    this.#indexes.push(index)
    return index
  }
}

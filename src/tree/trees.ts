// Gives each bucket its tree. This is the one place that decides between a bucket's own tree and an adopted one.
import type { Adoption, BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { entryOf } from '../compute/collections/collections.js'
import { AdoptedTree } from './adopted-tree.js'
import type { BucketTree } from './bucket-tree.js'
import { OwnTree } from './own-tree.js'
import { BucketSchema } from './schema/bucket-schema.js'
import { TagInfoMirror } from './schema/tag-info.js'

export class Trees {
  readonly #tagInfo: TagInfoMirror
  readonly #schemas = new Map<string, BucketSchema>()
  readonly #trees = new WeakMap<BucketSchema | Adoption, BucketTree>()

  constructor(readonly catalog: Catalog) {
    this.#tagInfo = new TagInfoMirror(catalog.store, catalog.prefix)
  }

  of(bucket: Pick<BucketRecord, 'node' | 'adoption'>): BucketTree {
    const { adoption } = bucket
    const schema = this.schemaOf(bucket)
    return entryOf(this.#trees, adoption ?? schema, () =>
      adoption
        ? new AdoptedTree(this.catalog.store, adoption, schema.erasures)
        : new OwnTree(schema, this.#tagInfo),
    )
  }

  /** A bucket's part of the catalog. An adopted bucket uses only the journals in it. */
  schemaOf({ node }: Pick<BucketRecord, 'node'>): BucketSchema {
    return entryOf(this.#schemas, node, () => new BucketSchema(this.catalog, node))
  }
}

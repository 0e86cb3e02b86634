import { entryOf } from '../../compute/collections.js'
import type { Records } from '../../model/records.js'
import type { Path, Store } from '../../stores/store.js'
import { catalogPath } from './addresses.js'
import { AdoptedLayouts } from './adopted-layouts.js'
import type { Adoption, BucketRecord } from './bucket-record.js'
import { BucketRegistry } from './bucket-registry.js'
import { BucketSchema, type LayoutSource } from './bucket-schema.js'
import { guardFormat } from './format-guard.js'
import { Journal, type JournalGuard } from './journal.js'
import { TagInfoMirror } from './tag-info.js'

/** One process's view of all that is below `TAG_INFO`. */
export class Catalog {
  readonly buckets: BucketRegistry
  readonly tagInfo: TagInfoMirror
  readonly #guard: JournalGuard
  readonly #journals = new Map<string, Records<unknown>>()
  readonly #schemas = new Map<string, BucketSchema>()
  readonly #adopted = new WeakMap<Adoption, AdoptedLayouts>()

  constructor(
    readonly store: Store,
    readonly prefix: Path,
  ) {
    this.#guard = guardFormat(store, prefix)
    this.buckets = new BucketRegistry(store, prefix, this.records('buckets'))
    this.tagInfo = new TagInfoMirror(store, prefix)
  }

  records<Value>(name: string): Records<Value> {
    const create = (): Records<unknown> =>
      new Journal(this.store, catalogPath(this.prefix, name), this.#guard)
    return entryOf(this.#journals, name, create) as Records<Value>
  }

  schemaOf({ node }: Pick<BucketRecord, 'node'>): BucketSchema {
    return entryOf(this.#schemas, node, () => new BucketSchema(this.store, this.prefix, node))
  }

  layoutsOf(bucket: BucketRecord): LayoutSource {
    const { adoption } = bucket
    if (!adoption) return this.schemaOf(bucket)
    return entryOf(this.#adopted, adoption, () => new AdoptedLayouts(this.store, adoption))
  }
}

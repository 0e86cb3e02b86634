// The catalog is everything that a store keeps beside its points: its buckets, each measurement's order of tags and types
// of fields, tokens, and so on. It lives in the store, below `TAG_INFO`. This class is one process's cached view of it.

import { entryOf } from '../compute/collections/collections.js'
import type { Mappings } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import type { Flusher } from '../stores/flusher.js'
import type { Path, Store } from '../stores/store.js'
import { catalogPath, TAG_INFO } from './addresses.js'
import type { BucketRecord } from './bucket-record.js'
import { BucketRegistry } from './bucket-registry.js'
import { FORMAT_VERSION, StoreFormat } from './format.js'
import { Journal, type JournalHome, type JournalOptions } from './journal.js'
import { outlastLeases } from './lease.js'
import { createMappings } from './mappings.js'
import { Reserve } from './reserve.js'

/**
 * The journals that belong to the store as a whole. Each has a subtree of its own, which can be granted by itself, and a
 * rule in cli/backup/journal-rules.ts.
 */
const NAMED_JOURNALS = {
  buckets: { traceOf: (bucket) => (bucket as BucketRecord).node },
  mappings: {},
  tokens: {},
  labels: { isUnknownToFormat1: true },
  secrets: { holdsSecrets: true, isUnknownToFormat1: true },
  pipes: { holdsSecrets: true },
  pipe_owners: {},
  users: { isUnknownToFormat1: true, holdsSecrets: true },
  v1_authorizations: { isUnknownToFormat1: true, holdsSecrets: true },
  arrivals: { isUnknownToFormat1: true },
  organization: { isUnknownToFormat1: true },
  sessions: { isUnknownToFormat1: true },
  tasks: { isUnknownToFormat1: true },
  task_owners: { isUnknownToFormat1: true },
  endpoints: { isUnknownToFormat1: true },
  dashboards: { isUnknownToFormat1: true },
  views: { isUnknownToFormat1: true },
  variables: { isUnknownToFormat1: true },
  upkeep: { isUnknownToFormat1: true },
} satisfies Record<string, JournalOptions<unknown>>

export type JournalName = keyof typeof NAMED_JOURNALS

const JOURNALS: Readonly<Record<string, JournalOptions<unknown>>> = NAMED_JOURNALS

export class Catalog implements JournalHome {
  readonly format: StoreFormat
  readonly reserve: Reserve
  readonly buckets: BucketRegistry
  readonly mappings: Mappings
  readonly #journals = new Map<string, Journal<unknown>>()

  constructor(
    readonly store: Store,
    readonly prefix: Path,
    readonly flusher: Flusher,
  ) {
    this.format = new StoreFormat(store, prefix, () => this.#refuseNesting())
    this.reserve = new Reserve(store, prefix)
    this.buckets = new BucketRegistry(this, this.records('buckets'))
    this.mappings = createMappings(this.buckets, this.records('mappings'))
  }

  records<Value>(name: string): Journal<Value> {
    const create = (): Journal<unknown> =>
      new Journal(this, catalogPath(this.prefix, name), { checksFormat: true, ...JOURNALS[name] })
    return entryOf(this.#journals, name, create) as Journal<Value>
  }

  /** Moves the store to the current format, which stops every process of format 1. Running it again is harmless. */
  async upgrade(): Promise<void> {
    if ((await this.format.versionForChange()) < FORMAT_VERSION) {
      await this.reserve.spendOn(() => this.format.markCurrent())
      await outlastLeases(this.store.leaseMs)
    }
    for (const [name, { isUnknownToFormat1 }] of Object.entries(JOURNALS))
      if (!isUnknownToFormat1) await this.records(name).fence()
  }

  /** Compacts each of the store's own journals that has gained this many entries, and those that may hold a secret after any change. */
  async compact(leastEntries: number): Promise<void> {
    for (const [name, { holdsSecrets }] of Object.entries(JOURNALS))
      await this.records(name).compact(holdsSecrets ? 1 : leastEntries)
  }

  /** A store inside another store's bucket would be read as its points, and deleted with it. */
  async #refuseNesting(): Promise<void> {
    for (const [depth, node] of this.prefix.entries()) {
      const outer = catalogPath(this.prefix.slice(0, depth), 'buckets')
      const isStore = (await this.store.readClaims(outer, 'v1')).length > 0
      const buckets = isStore ? [...(await new Journal<BucketRecord>(this, outer).read()).values()] : []
      const owner = buckets.find((bucket) => bucket.node === node && !bucket.adoption)
      if (owner || node === TAG_INFO) {
        const place = owner ? `the bucket ${JSON.stringify(owner.name)}` : 'the catalog'
        throw new InfluxError(
          'invalid',
          `the URL's path root.${this.prefix.join('.')} lies inside ${place} of another store: choose another path`,
        )
      }
    }
  }
}

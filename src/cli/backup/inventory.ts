// Lists a bucket's series and measurements a page at a time. A query lists them at once, and for an adopted tree keeps them all.

import type { AdoptedMeasurement, BucketRecord } from '../../catalog/bucket-record.js'
import { decodeNode, encodeNode } from '../../catalog/names.js'
import { entryOf } from '../../compute/collections/collections.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import type { Bucket } from '../../model/bucket.js'
import type { Store, StoredSeries } from '../../stores/store.js'
import { layoutOf } from '../../tree/adopted-tree.js'
import { ENCODED, type Layout, type Spelling } from '../../tree/schema/layout.js'

/** For one answer over REST. */
const TOO_MANY_SERIES = 9000

export interface ListedSeries {
  readonly measurement: string
  /** The device's nodes below the measurement's own path. */
  readonly nodes: readonly string[]
  readonly spelling: Spelling
  readonly stored: StoredSeries
}

export interface Inventory {
  /** In any order, with those that hold no point. */
  series(): AsyncIterable<ListedSeries[]>
  /** In any order, and with repeats. */
  measurementNames(): AsyncIterable<string[]>
  /** Explains every series that was listed before the tick. */
  layout(measurement: string, since: number): Promise<Layout>
}

export async function inventoryOf(database: StoredDatabase, given: Bucket): Promise<Inventory> {
  const { buckets, store } = database
  const bucket = await buckets.current(given)
  // IoTDB answers a user without the privilege with no rows, which would pass for an empty bucket.
  for (const tree of buckets.treesOf(bucket)) {
    await store.requireReadable(tree, 'data')
    await store.requireReadable(tree, 'schema')
  }
  if (bucket.adoption) return adoptedInventory(store, bucket.adoption.measurements)
  await store.requireReadable(database.trees.schemaOf(bucket).claimsPath, 'schema')
  return ownInventory(database, bucket)
}

function ownInventory({ buckets, store, trees }: StoredDatabase, bucket: BucketRecord): Inventory {
  const [top] = buckets.treesOf(bucket)
  const schema = trees.schemaOf(bucket)
  return {
    async *series(): AsyncGenerator<ListedSeries[]> {
      for await (const page of store.seriesBelow(top, TOO_MANY_SERIES)) {
        yield page.flatMap((stored) => {
          const [node, ...nodes] = stored.device.slice(top.length)
          const measurement = node && decodeNode(node)
          // Any other series was put there by another program, and no query shows it.
          return measurement && encodeNode(measurement) === node
            ? { measurement, nodes, spelling: ENCODED, stored }
            : []
        })
      }
    },
    async *measurementNames(): AsyncGenerator<string[]> {
      for await (const claims of store.seriesBelow(schema.claimsPath, TOO_MANY_SERIES))
        yield claims.map(({ device }) => decodeNode(device[schema.claimsPath.length]))
    },
    layout: (measurement, since) => schema.layout(measurement, since),
  }
}

/** Its layouts are those that the listing of its series has shown. */
function adoptedInventory(store: Store, measurements: readonly AdoptedMeasurement[]): Inventory {
  const layouts = new Map<string, Layout>()
  return {
    async *series(): AsyncGenerator<ListedSeries[]> {
      for (const adopted of measurements) {
        const { name: measurement, path } = adopted
        const { spelling } = layoutOf(adopted, [])
        // A layout needs only one series of each depth, field and type.
        const samples = new Map<string, StoredSeries>()
        for await (const page of store.seriesBelow(path, TOO_MANY_SERIES)) {
          for (const stored of page)
            entryOf(samples, `${stored.device.length} ${stored.type} ${stored.field}`, () => stored)
          yield page.map((stored) => ({
            measurement,
            nodes: stored.device.slice(path.length),
            spelling,
            stored,
          }))
        }
        layouts.set(measurement, layoutOf(adopted, [...samples.values()]))
      }
    },
    async *measurementNames(): AsyncGenerator<string[]> {
      yield [...layouts.keys()]
    },
    layout: async (measurement) => layouts.get(measurement) as Layout,
  }
}

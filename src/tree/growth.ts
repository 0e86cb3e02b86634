// When series run out, the cause is nearly always one tag whose values never repeat, such as a request's id. This finds
// the likeliest one: the tag with the most values, in the measurement with the most series.

import type { BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { mapConcurrently } from '../compute/scheduling/async.js'
import type { SeriesPath } from '../stores/store.js'
import { tick } from './schema/tick.js'
import type { Trees } from './trees.js'

/** Enough to tell a runaway tag from the others, and little to list from a store of millions. */
const SAMPLED_DEVICES = 5000

/** A sentence without its full stop, or nothing for a bucket without series. It counts the series that a write has `asked` for too. */
export async function describeGrowth(
  trees: Trees,
  bucket: BucketRecord,
  asked: readonly SeriesPath[] = [],
): Promise<string> {
  const { store } = trees.catalog
  const tree = trees.of(bucket)
  const startedAt = tick()
  const sizes = await mapConcurrently(await tree.measurementNames(), async (name) => {
    const layout = await tree.layout(name, startedAt)
    const added = asked.filter(({ device }) => layout.base.every((node, depth) => node === device[depth]))
    return { layout, added, series: added.length + (await store.countSeries(layout.base)) }
  })
  const [largest] = sizes.sort((a, b) => b.series - a.series)
  if (!largest?.series) return ''
  const { measurement, base, tagKeys, everyDevice } = largest.layout
  const stored = await store.listDevices(everyDevice, undefined, SAMPLED_DEVICES)
  const devices = [...stored, ...largest.added.map(({ device }) => device)]
  const [widest] = tagKeys
    .map((key, level) => ({
      key,
      values: new Set(devices.map((device) => device[base.length + level])).size,
    }))
    .sort((a, b) => b.values - a.values)
  const most = `In bucket ${JSON.stringify(bucket.name)}, measurement ${JSON.stringify(measurement)} has the most series (${largest.series}${largest.added.length > 0 ? ' with this write' : ''})`
  return widest ? `${most}, and its tag ${JSON.stringify(widest.key)} the most values` : most
}

/** The store's series of a bucket: one for each field of each set of tags, also while it holds no point. */
export async function countSeries({ store, buckets }: Catalog, bucket: BucketRecord): Promise<number> {
  const counts = await mapConcurrently(buckets.treesOf(bucket), (database) => store.countSeries(database))
  return counts.reduce((sum, count) => sum + count, 0)
}

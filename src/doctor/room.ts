// IoTDB keeps every series in memory, so a store can run out of room for new ones. These checks find the limits that
// have been reached, and whatever would keep a full store from being emptied.

import { catalogPath } from '../catalog/addresses.js'
import type { BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { FORMAT_VERSION } from '../catalog/format.js'
import { mapConcurrently } from '../compute/scheduling/async.js'
import { quoted } from '../compute/text/wording.js'
import { type Finding, problem, remark } from '../model/findings.js'
import { countSeries, describeGrowth } from '../tree/growth.js'
import type { Trees } from '../tree/trees.js'

const MAKE_ROOM = 'delete what is not needed and run iotdb-influx reclaim'

export async function* checkRoom(trees: Trees): AsyncGenerator<Finding> {
  const { catalog } = trees
  const version = await catalog.format.version()
  if (version === 0) {
    await catalog.format.checkPlace()
    return yield remark(
      'there is no store at this URL yet',
      'check its path; otherwise the first write makes one',
    )
  }
  if (version < FORMAT_VERSION) {
    yield remark(
      `the store has storage format ${version}, in which no series are reclaimed and the former passwords of sinks stay in the catalog`,
      'move every process to this release, then run iotdb-influx upgrade',
    )
  }
  const buckets = await catalog.buckets.list()
  for (const bucket of buckets) {
    if (!bucket.maxSeries || (await countSeries(catalog, bucket)) < bucket.maxSeries) continue
    const limit = `bucket ${quoted(bucket.name)} has reached its limit of ${bucket.maxSeries} series, and refuses points of new ones`
    yield remark(await withGrowth(limit, trees, bucket), `raise its maxSeries, or ${MAKE_ROOM}`)
  }
  // The reserve is made with the first bucket.
  if (buckets.length > 0 && (await lacksReserve(catalog))) {
    yield remark(
      'the store has no reserve, so once it is full it cannot record a delete or a revoked token',
      'run iotdb-influx reclaim while there is room, as a user with WRITE_SCHEMA on the catalog',
    )
  }
}

export async function describeFullStore(trees: Trees): Promise<Finding> {
  const full = 'IoTDB has no memory for more series, and refuses points of new ones'
  return problem(
    await withGrowth(full, trees, await largestBucket(trees.catalog)),
    `drop a bucket, or ${MAKE_ROOM}, or give IoTDB more memory. A bucket's maxSeries keeps it from filling the store again`,
  )
}

async function largestBucket(catalog: Catalog): Promise<BucketRecord | undefined> {
  const sizes = await mapConcurrently(await catalog.buckets.list(), async (bucket) => ({
    bucket,
    series: await countSeries(catalog, bucket),
  }))
  return sizes.sort((a, b) => b.series - a.series)[0]?.bucket
}

/** The finding stands also where its cause cannot be read. */
async function withGrowth(text: string, trees: Trees, bucket?: BucketRecord): Promise<string> {
  const growth = bucket && (await describeGrowth(trees, bucket).catch(() => ''))
  return growth ? `${text}. ${growth}` : text
}

async function lacksReserve({ store, prefix }: Catalog): Promise<boolean> {
  if (!store.precautions) return false
  const reserve = catalogPath(prefix, 'reserve')
  await store.requireReadable(reserve, 'schema')
  return (await store.countSeries(reserve)) === 0
}

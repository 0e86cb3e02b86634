// Deletes and retentions remove points but leave their series, which IoTDB keeps in memory for ever. Reclaiming removes
// the series that hold no point. Someone may write to one at any moment, so each batch is an erasure: it is announced,
// checked once more when every writer knows of it, and only then removed.

import type { BucketRecord } from '../../catalog/bucket-record.js'
import type { Catalog } from '../../catalog/catalog.js'
import { FORMAT_VERSION } from '../../catalog/format.js'
import { mapConcurrently, sleep } from '../../compute/scheduling/async.js'
import { BatchSize } from '../../compute/scheduling/batch-size.js'
import { InfluxError } from '../../model/errors.js'
import { seriesId } from '../../stores/series-lookup.js'
import { ANY_DEPTH, type Store } from '../../stores/store.js'
import type { Layout } from '../schema/layout.js'
import type { Trees } from '../trees.js'
import { extentOfReclaim } from './extents.js'
import { devicesOf, type Unused, unusedBelow } from './unused.js'

export interface ReclaimOptions {
  /** After an abort, the batch that is under way is still finished. */
  readonly signal?: AbortSignal
  /** Rests between batches, so that writes to the same database are held up for only a small part of the time. */
  readonly isGentle?: boolean
}

const BATCH_MS = 500
const REST_PER_REMOVAL = 4
const LONGEST_REST_MS = 10_000

/** Gives the number of series that it has removed. */
export async function reclaimSeries(
  trees: Trees,
  bucket: BucketRecord,
  { signal, isGentle }: ReclaimOptions = {},
): Promise<number> {
  const { catalog } = trees
  const tree = trees.of(bucket)
  if (!tree.traits.knowsEveryDelete) return 0
  await requireSafeRemovals(catalog)
  const size = new BatchSize(BATCH_MS)
  let removed = 0
  for (const measurement of await tree.measurementNames()) {
    if (signal?.aborted) break
    const pending = await seemingUnused(catalog.store, await tree.layout(measurement))
    if (pending.length > 0 && removed === 0)
      await catalog.store.precautions?.prepareRemoval(catalog.buckets.treesOf(bucket))
    while (pending.length > 0 && !signal?.aborted) {
      const { series, milliseconds } = await removeIfEmpty(trees, bucket, pending.splice(0, size.value), size)
      removed += series
      if (isGentle && pending.length > 0)
        await sleep(Math.min(milliseconds * REST_PER_REMOVAL, LONGEST_REST_MS))
    }
  }
  return removed
}

/** Removes the series of a bucket whose drop was cut short. Its node stays taken, since that drop may yet go on. */
export async function finishDrop(trees: Trees, bucket: BucketRecord): Promise<void> {
  const { catalog } = trees
  const { store, buckets } = catalog
  const path = buckets.pathOf(bucket)
  if (!trees.of(bucket).traits.knowsEveryDelete || (await store.countSeries(path)) === 0) return
  await requireSafeRemovals(catalog)
  await store.precautions?.prepareRemoval([path])
  await trees.schemaOf(bucket).erasures.run(extentOfReclaim([path]), [path], async (confirm) => {
    if ((await buckets.abandoned()).some(({ id }) => id === bucket.id))
      await store.removeSeries([{ device: path, field: ANY_DEPTH }], await confirm())
  })
}

async function requireSafeRemovals(catalog: Catalog): Promise<void> {
  // Writers of format 1 know nothing of erasures.
  if ((await catalog.format.version()) < FORMAT_VERSION) {
    throw new InfluxError(
      'conflict',
      'series are reclaimed only in storage format 2: move every process to this release, then run iotdb-influx upgrade',
    )
  }
  await catalog.records('buckets').fence()
  if (!(await catalog.flusher.isPossible())) {
    throw new InfluxError(
      'forbidden',
      'reclaiming needs an IoTDB user who may FLUSH, unless IoTDB keeps its data with Raft',
    )
  }
}

/** Last points are cheap, since IoTDB caches them, but that also makes them too weak a reason to remove anything. */
async function seemingUnused(store: Store, { base, everyDevice }: Layout): Promise<Unused[]> {
  const all = await store.listSeries(everyDevice)
  const { timeRange } = await store.facts()
  const used = new Set((await store.last({ devices: everyDevice, range: timeRange })).map(seriesId))
  return unusedBelow(base, all, (id) => !used.has(id)).filter((each) => store.canRemove(each))
}

/** Checks the batch against the points themselves. What has changed since it was found is left for the next time. */
async function certainlyUnused(store: Store, batch: readonly Unused[]): Promise<Unused[]> {
  const present = await mapConcurrently(batch, async (each) =>
    each.field === ANY_DEPTH ? { ...each, series: await store.listSeries(devicesOf(each)) } : each,
  )
  const empty = new Set((await store.emptyAmong(present.flatMap(({ series }) => series))).map(seriesId))
  return present.filter(
    ({ series }) => series.length > 0 && series.every((each) => empty.has(seriesId(each))),
  )
}

async function removeIfEmpty(
  trees: Trees,
  bucket: BucketRecord,
  batch: readonly Unused[],
  size: BatchSize,
): Promise<{ series: number; milliseconds: number }> {
  const { store, buckets, reserve } = trees.catalog
  const extent = extentOfReclaim(batch.map(({ device }) => device))
  const outcome = await trees
    .schemaOf(bucket)
    .erasures.run(extent, buckets.treesOf(bucket), async (confirm) => {
      const unused = await certainlyUnused(store, batch)
      const deadline = await confirm()
      const milliseconds = await size.time(unused.length, () => store.removeSeries(unused, deadline))
      return { series: unused.reduce((sum, { series }) => sum + series.length, 0), milliseconds }
    })
  await reserve.refill()
  return outcome
}

// The chores that keep a store from growing without end. Any number of processes may do them at once, and each may be
// cut short at any point.

import type { BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { FORMAT_VERSION } from '../catalog/format.js'
import { messageOf } from '../model/errors.js'
import { finishDrop, type ReclaimOptions, reclaimSeries } from '../tree/delete/reclaim.js'

export interface Reclaimed {
  readonly bucket: BucketRecord
  readonly series: number
  /** Why it stopped before the bucket's end. */
  readonly failure?: string
}

/** Fewer new entries than this are not worth a snapshot. */
const ENTRIES_WORTH_COMPACTING = 8

/** One bucket's failure does not keep the others from their turn. */
export async function* reclaimEach(
  catalog: Catalog,
  buckets: readonly BucketRecord[],
  options: ReclaimOptions,
): AsyncGenerator<Reclaimed> {
  for (const bucket of buckets) {
    if (options.signal?.aborted) return
    yield await reclaimSeries(catalog, bucket, options).then(
      (series) => ({ bucket, series }),
      (error: unknown) => ({ bucket, series: 0, failure: messageOf(error) }),
    )
  }
}

/** Whether a retention or a delete may have emptied any of the bucket's series. */
export async function mayHaveEmptySeries(catalog: Catalog, bucket: BucketRecord): Promise<boolean> {
  if (bucket.adoption) return false
  if (bucket.retentionSeconds > 0 || bucket.updatedAt !== bucket.createdAt) return true
  const revisions = await catalog.schemaOf(bucket).revisions.read()
  return [...revisions.values()].some((each) => each.kind === 'delete' && each.bucketId === bucket.id)
}

/** Ends the erasures and drops whose processes have died, restores the reserve, and compacts the journals. */
export async function tidyCatalog(catalog: Catalog): Promise<void> {
  for (const bucket of await catalog.buckets.list()) {
    const { erasures } = catalog.schemaOf(bucket)
    await erasures.endAbandoned(await erasures.journal.read(), catalog.buckets.treesOf(bucket))
  }
  await catalog.reserve.refill()
  await catalog.compact(ENTRIES_WORTH_COMPACTING)
  if ((await catalog.format.version()) < FORMAT_VERSION) return
  for (const bucket of await catalog.buckets.abandoned()) await finishDrop(catalog, bucket)
}

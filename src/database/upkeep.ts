// The chores that keep a store from growing without end. Any number of processes may do them at once, and each may be
// cut short at any point.

import type { BucketRecord } from '../catalog/bucket-record.js'
import { FORMAT_VERSION } from '../catalog/format.js'
import { Labels } from '../catalog/labels.js'
import { messageOf } from '../model/errors.js'
import { finishDrop, type ReclaimOptions, reclaimSeries } from '../tree/delete/reclaim.js'
import type { Trees } from '../tree/trees.js'

export interface Reclaimed {
  readonly bucket: BucketRecord
  readonly series: number
  /** Why it stopped before the bucket's end. */
  readonly failure?: string
}

/** Fewer new entries than this are not worth a snapshot. */
const ENTRIES_WORTH_COMPACTING = 8

/** Reclaims one bucket after another. A failure in one does not keep the others from their turn. */
export async function* reclaimEach(
  trees: Trees,
  buckets: readonly BucketRecord[],
  options: ReclaimOptions,
): AsyncGenerator<Reclaimed> {
  for (const bucket of buckets) {
    if (options.signal?.aborted) return
    yield await reclaimSeries(trees, bucket, options).then(
      (series) => ({ bucket, series }),
      (error: unknown) => ({ bucket, series: 0, failure: messageOf(error) }),
    )
  }
}

/** Whether a retention or a delete may have emptied any of the bucket's series. */
export async function mayHaveEmptySeries(trees: Trees, bucket: BucketRecord): Promise<boolean> {
  if (!trees.of(bucket).traits.knowsEveryDelete) return false
  if (bucket.retentionSeconds > 0 || bucket.updatedAt !== bucket.createdAt) return true
  const revisions = await trees.schemaOf(bucket).revisions.read()
  return [...revisions.values()].some((each) => each.kind === 'delete' && each.bucketId === bucket.id)
}

/**
 * Ends the erasures and drops whose processes have died, restores the reserve, takes the labels off dropped
 * buckets, and compacts the journals.
 */
export async function tidyCatalog(trees: Trees): Promise<void> {
  const { catalog } = trees
  await catalog.reserve.refill()
  for (const bucket of await catalog.buckets.list()) {
    const { revisions, erasures, holders } = trees.schemaOf(bucket)
    await erasures.endAbandoned(await erasures.journal.read(), catalog.buckets.treesOf(bucket))
    for (const journal of [revisions, erasures.journal, holders.journal])
      await journal.compact(ENTRIES_WORTH_COMPACTING)
  }
  const bucketIds = async (): Promise<string[]> => (await catalog.buckets.list()).map(({ id }) => id)
  await new Labels(catalog.records('labels')).prune('buckets', bucketIds)
  await catalog.compact(ENTRIES_WORTH_COMPACTING)
  if ((await catalog.format.version()) < FORMAT_VERSION) return
  for (const bucket of await catalog.buckets.abandoned()) await finishDrop(trees, bucket)
}

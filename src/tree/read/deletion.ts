import { mapConcurrently } from '../../compute/async.js'
import { groupBy } from '../../compute/collections.js'
import { ALWAYS } from '../../model/predicate.js'
import type { Selection } from '../../stores/store.js'
import type { BucketSchema } from '../catalog/bucket-schema.js'
import { addRevisions } from '../catalog/revisions.js'
import { pathId } from '../names.js'
import type { MeasurementRead } from './measurement-read.js'

/** Deletes exactly the points that the reads would give. Their predicate tests no values. */
export async function deleteMatching(schema: BucketSchema, reads: readonly MeasurementRead[]): Promise<void> {
  const planned = await mapConcurrently(reads, async (read) => ({
    read,
    selections: await selectionsOf(read),
  }))
  const affected = planned.filter(({ selections }) => selections.length > 0)
  if (affected.length === 0) return
  const { store, signal, bucket } = affected[0].read.context
  // Every reader must know of the delete before it happens.
  await addRevisions(
    schema.revisions,
    affected.map(({ read }) => ({
      kind: 'delete',
      measurement: read.layout.measurement,
      bucketId: bucket.id,
    })),
  )
  await schema.revisions.settle()
  await mapConcurrently(
    affected.flatMap(({ selections }) => selections),
    (selection) => store.deletePoints(selection, signal),
  )
}

async function selectionsOf(read: MeasurementRead): Promise<Selection[]> {
  if (read.queries.length === 0) return []
  if (read.predicate === ALWAYS) return [read.selection(read.layout.everyDevice)]

  // Patterns may take in too much, so only devices that were checked here are named.
  const targets = (await read.listKeys()).map(({ key, paths }) => ({
    paths,
    fields: read.fieldsOf(undefined, key),
  }))
  const alike = groupBy(targets, ({ fields }) => pathId(fields.map((field) => field.node)))
  alike.delete('')
  return Array.from(alike.values(), (group) => {
    const [{ fields }] = group
    const devices = group.flatMap(({ paths }) => paths)
    return read.selection(devices, fields)
  })
}

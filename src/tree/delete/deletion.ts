// Deletes the points that match a predicate in a range. It plans as a read does, so it takes exactly the points that
// the read would give, and it leaves their series for reclaim.ts. The delete is recorded in the catalog first, since
// readers then trust the store less. It runs as an erasure (erasures.ts) where a crash could apply it to newer points,
// and where a change log could otherwise list it after them.

import { pathId } from '../../catalog/names.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { InfluxError } from '../../model/errors.js'
import { ALWAYS } from '../../model/predicate.js'
import { EVEN_IF_FULL } from '../../model/records.js'
import type { Scope } from '../../model/scan.js'
import type { Selection } from '../../stores/store.js'
import { testsValues } from '../read/evaluate.js'
import type { MeasurementRead } from '../read/measurement-read.js'
import type { ReadPlanner } from '../read/planner.js'
import { addRevisions } from '../schema/revisions.js'
import type { Trees } from '../trees.js'
import { extentOfDelete } from './extents.js'

/** `afterwards` runs once the points are gone, and before any writer that the delete has held up goes on. */
export async function deleteMatching(
  trees: Trees,
  planner: ReadPlanner,
  scope: Scope,
  afterwards: () => Promise<void>,
): Promise<void> {
  if (testsValues(scope.predicate))
    throw new InfluxError('invalid', 'a delete cannot test the values of fields')
  const needsEveryField = true
  const reads = await mapConcurrently(await planner.readsOf(scope), (plan) => plan(needsEveryField))
  const planned = await mapConcurrently(reads, async (read) => ({
    read,
    selections: await selectionsOf(read),
  }))
  const affected = planned.filter(({ selections }) => selections.length > 0)
  if (affected.length === 0) return afterwards()
  const { signal, bucket, range } = affected[0].read.context
  const { catalog } = trees
  const { revisions, erasures } = trees.schemaOf(bucket)
  const measurements = affected.map(({ read }) => read.layout.measurement)
  // Every reader must know of the delete before it happens.
  await addRevisions(
    revisions,
    measurements.map((measurement) => ({ kind: 'delete', measurement, bucketId: bucket.id })),
    EVEN_IF_FULL,
  )
  const erase = async (): Promise<void> => {
    await revisions.settle()
    await mapConcurrently(
      affected.flatMap(({ selections }) => selections),
      (selection) => catalog.store.deletePoints(selection, signal),
    )
    await afterwards()
  }
  if (!bucket.changeLog && !(await catalog.flusher.isNeeded())) return erase()
  await erasures.run(extentOfDelete(measurements, range), catalog.buckets.treesOf(bucket), (confirm) =>
    confirm().then(erase),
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

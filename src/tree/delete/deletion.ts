// Deletes the points that match a predicate in a range. It plans as a read does, so it takes exactly the points that
// the read would give, and it leaves their series for reclaim.ts. The delete is recorded in the catalog first, since
// readers then trust the store less about those times. It runs as an erasure (erasures.ts) where a crash could apply it to newer points,
// and where a change log could otherwise list it after them.

import { FORMAT_VERSION } from '../../catalog/format.js'
import { pathId } from '../../catalog/names.js'
import { groupBy } from '../../compute/collections/collections.js'
import { mapConcurrently } from '../../compute/scheduling/async.js'
import { InfluxError } from '../../model/errors.js'
import { ALWAYS } from '../../model/predicate.js'
import { EVEN_IF_FULL } from '../../model/records.js'
import type { Scope } from '../../model/scan.js'
import { currentTime, NANOSECONDS, type TimeRange } from '../../model/time.js'
import type { Selection } from '../../stores/store.js'
import { testsValues } from '../read/evaluate.js'
import { MeasurementRead, type ReadContext } from '../read/measurement-read.js'
import type { ReadPlanner } from '../read/planner.js'
import { periodsOf } from '../schema/layout.js'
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
  const { context, measurements: candidates } = await planner.split(scope, 'delete')
  const reads = await mapConcurrently(candidates, (name) =>
    MeasurementRead.plan(context, name, needsEveryField),
  )
  const planned = await mapConcurrently(reads, async (read) => ({
    read,
    selections: await selectionsOf(read),
  }))
  const affected = planned.filter(({ selections }) => selections.length > 0)
  if (affected.length === 0) return afterwards()
  const { signal, bucket, range, tree } = context
  const { catalog } = trees
  const { store } = catalog
  const { revisions, erasures } = trees.schemaOf(bucket)
  const measurements = affected.map(({ read }) => read.layout.measurement)
  const selections = affected.flatMap((each) => each.selections)
  // Processes of format 1 would delete without widening a span, and other programs may delete in an adopted tree.
  const keepsSpans = tree.traits.knowsEveryDelete && (await catalog.format.version()) >= FORMAT_VERSION
  const [past, future] = keepsSpans ? splitAtPresent(context) : [range]

  // Every reader must know of a delete before it happens.
  const announce = ({ start, stop }: TimeRange): Promise<void> => {
    const span = keepsSpans ? ([String(start), String(stop)] as const) : undefined
    const added = measurements.map((measurement) => ({
      kind: 'delete' as const,
      measurement,
      bucketId: bucket.id,
      span,
    }))
    return addRevisions(revisions, added, EVEN_IF_FULL)
  }
  const remove = async (part: TimeRange): Promise<void> => {
    await revisions.settle()
    await store.precautions?.prepareRemoval(catalog.buckets.treesOf(bucket))
    await mapConcurrently(selections, (selection) =>
      store.deletePoints({ ...selection, range: part }, signal),
    )
  }
  const hasPointsIn = async (part: TimeRange): Promise<boolean> => {
    const found = await mapConcurrently(selections, (selection) =>
      store.last({ ...selection, range: part, isAfterDeletes: true }, signal),
    )
    return found.some((points) => points.length > 0)
  }
  const erase = async (): Promise<void> => {
    await remove(past)
    if (future && (await hasPointsIn(future))) {
      await announce(future)
      await remove(future)
    }
    await afterwards()
  }
  await announce(past)
  await tree.index.whileDeleting(measurements, async () => {
    if (!bucket.changeLog && !(await catalog.flusher.isNeeded())) return erase()
    await erasures.run(extentOfDelete(measurements, range), catalog.buckets.treesOf(bucket), (confirm) =>
      confirm().then(erase),
    )
  })
}

/**
 * Most deletes reach to the end of time, where there are no points. That part is left out unless it has some, so that reads
 * of what is written later lie outside the recorded span.
 */
function splitAtPresent({ range, scale }: ReadContext): [past: TimeRange, future?: TimeRange] {
  const present = (currentTime() + NANOSECONDS.m) / scale.unit
  if (range.start >= present || range.stop <= present) return [range]
  return [
    { start: range.start, stop: present },
    { start: present, stop: range.stop },
  ]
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
    // Each type of a field has its own node.
    return read.selection(devices, [
      ...new Map(fields.flatMap(periodsOf).map((each) => [each.node, each])).values(),
    ])
  })
}

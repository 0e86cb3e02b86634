import { ALWAYS } from '../../model/predicate.js'
import { mapConcurrently } from '../async.js'
import { groupBy } from '../collections.js'
import { pathId } from '../names.js'
import type { MeasurementRead } from './measurement-read.js'

/** Deletes exactly the points that the read would give. Its predicate tests no values. */
export async function deleteMatching(read: MeasurementRead): Promise<void> {
  const { store, signal } = read.context
  if (read.queries.length === 0) return
  if (read.predicate === ALWAYS) return store.deletePoints(read.selection(read.layout.everyDevice), signal)

  // Patterns may take in too much, so only devices that were checked here are named.
  const targets = (await read.listKeys()).map(({ key, paths }) => ({
    paths,
    fields: read.fieldsOf(undefined, key),
  }))
  const alike = groupBy(targets, ({ fields }) => pathId(fields.map((field) => field.node)))
  alike.delete('')
  await mapConcurrently([...alike.values()], (group) => {
    const [{ fields }] = group
    const devices = group.flatMap(({ paths }) => paths)
    return store.deletePoints(read.selection(devices, fields), signal)
  })
}

// Lets a field that holds no data take a new type. The new type gets a node of its own, and readers stop looking at the
// old one. A point of the old type must therefore never be acknowledged and then hidden. `retypeEmptyFields` is the
// changer's half of that promise, and `confirmTypes` is every writer's half.

import { mapConcurrently } from '../../compute/scheduling/async.js'
import type { FieldSpec } from '../../model/batch.js'
import { newId } from '../../model/ids.js'
import type { RecordChanges } from '../../model/records.js'
import type { Store } from '../../stores/store.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import type { FieldLayout, Layout } from '../schema/layout.js'
import { type Revision, revisionsOf, type TypeRevision, typeKey } from '../schema/revisions.js'

type State = ReadonlyMap<string, Revision>

/**
 * Gives fields that hold no data their new types.
 *
 * The attempt is announced, the lease waited out, and the data checked again. A writer of the old type has then
 * either stored its points, which the second check sees, or will meet the announcement in `confirmTypes`.
 */
export async function retypeEmptyFields(
  store: Store,
  schema: BucketSchema,
  layout: Layout,
  wanted: readonly FieldSpec[],
): Promise<void> {
  const { measurement } = layout
  const fields = wanted.flatMap((field) => layout.fields.get(field.name) ?? [])
  const empty = await withoutData(store, layout, fields)
  if (empty.length === 0) return

  const announced = await schema.revisions.change((state) =>
    changeTypes(state, measurement, empty, (now) =>
      now.retirement ? undefined : { ...now, retirement: newId() },
    ),
  )
  await schema.revisions.settle()
  const stillEmpty = await withoutData(store, await schema.layout(measurement), empty)
  await schema.revisions.change((state) =>
    changeTypes(state, measurement, empty, (now, field) => {
      const attempt = revisionsOf(announced, measurement).types.get(field.name)?.retirement
      if (now.retirement === undefined || now.retirement !== attempt) return undefined
      const next = stillEmpty.includes(field) && wanted.find(({ name }) => name === field.name)
      const kept = { ...now, retirement: undefined }
      return next
        ? { ...kept, type: next.type, declared: next.declared, generation: now.generation + 1 }
        : kept
    }),
  )
}

/**
 * Called after an insert and before its acknowledgement. Calls off any attempt to change the fields' types, and
 * says whether they still have the types that were written.
 */
export async function confirmTypes(
  schema: BucketSchema,
  measurement: string,
  written: readonly FieldLayout[],
): Promise<boolean> {
  let state = await schema.revisions.read()
  const revisionOf = (field: FieldLayout): TypeRevision | undefined =>
    revisionsOf(state, measurement).types.get(field.name)
  if (written.some((field) => revisionOf(field)?.retirement)) {
    state = await schema.revisions.change((current) =>
      changeTypes(current, measurement, written, (now) =>
        now.retirement ? { ...now, retirement: undefined } : undefined,
      ),
    )
  }
  return written.every((field) => (revisionOf(field)?.generation ?? 1) === field.generation)
}

/** Revises those of the fields that are still in the generation that the caller knows. */
function changeTypes(
  state: State,
  measurement: string,
  fields: readonly FieldLayout[],
  revise: (now: TypeRevision, field: FieldLayout) => TypeRevision | undefined,
): RecordChanges<Revision> {
  return fields.flatMap((field) => {
    const { name, type, declared, generation } = field
    const first: TypeRevision = { kind: 'type', measurement, field: name, type, declared, generation }
    const now = revisionsOf(state, measurement).types.get(name) ?? first
    const revised = now.generation === generation ? revise(now, field) : undefined
    return revised ? [[typeKey(measurement, name), revised] as const] : []
  })
}

async function withoutData(
  store: Store,
  layout: Layout,
  fields: readonly FieldLayout[],
): Promise<FieldLayout[]> {
  const { timeRange } = await store.facts()
  const points = await mapConcurrently(fields, (field) =>
    store.last({ devices: layout.everyDevice, fields: layout.nodesOfField(field), range: timeRange }),
  )
  const seemingEmpty = fields.filter((_, at) => points[at].length === 0)
  if (seemingEmpty.length === 0) return []
  // Last points come from a cache, and a mistake here would hide a field's points for good.
  const series = (await store.listSeries(layout.everyDevice)).filter(({ field }) =>
    seemingEmpty.some((each) => layout.nodesOfField(each).includes(field)),
  )
  const empty = new Set(await store.emptyAmong(series))
  const usedNodes = new Set(series.filter((each) => !empty.has(each)).map(({ field }) => field))
  return seemingEmpty.filter((field) => !layout.nodesOfField(field).some((node) => usedNodes.has(node)))
}

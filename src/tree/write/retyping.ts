// Gives a field a new type at times where it holds no data. The new type has a node of its own, and at those times readers
// stop looking at the old one. A point of the old type must therefore never be acknowledged and then hidden. `changeTypes`
// is the changer's half of that promise, and `confirmTypes` is every writer's half.

import { mapConcurrently, sleep } from '../../compute/scheduling/async.js'
import type { PointBlock } from '../../model/batch.js'
import { newId } from '../../model/ids.js'
import type { RecordChanges } from '../../model/records.js'
import { isWithin, unionOf } from '../../model/time.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import { type FieldLayout, type Layout, periodsOf } from '../schema/layout.js'
import { type Revision, revisionsOf, typeKey } from '../schema/revisions.js'
import {
  isSameType,
  periodsIn,
  reachesInto,
  revisionFrom,
  steadyHistory,
  type TypedRange,
  type TypeHistory,
  withTypes,
} from '../schema/type-history.js'
import { isCertainlyVacant } from './vacancies.js'

type State = ReadonlyMap<string, Revision>

/**
 * Even a store without a lease gives the writes that are under way this long to win. One that loses after its insert is
 * refused all the same, but has by then stored its point's other fields.
 */
const LEAST_WAIT_MS = 100

/** New types for some times of one field. */
export interface TypeChange {
  readonly field: FieldLayout
  /** Oldest first. None overlaps another. */
  readonly ranges: readonly TypedRange[]
}

/** Times at which a write counts on a field having one type. */
export interface TypeUse {
  /** With that type. */
  readonly field: FieldLayout
  readonly times: BigInt64Array
}

/**
 * Tries each change once. The next layout shows which were made.
 *
 * The attempt is announced, the lease waited out, and the data checked again. A writer of the old type has then
 * either stored its points, which that check sees, or will meet the announcement in `confirmTypes`.
 */
export async function changeTypes(
  schema: BucketSchema,
  { measurement }: Layout,
  changes: readonly TypeChange[],
): Promise<void> {
  const attempts = new Map<TypeChange, string>()
  await schema.revisions.change((state) => {
    attempts.clear()
    return revise(state, measurement, changes, (now, change) => {
      if (!hasPeriodsOf(now, change.field)) return undefined
      // Changers share one attempt, and the first to finish ends it. Otherwise they would keep calling one another off.
      const { id = newId(), spans = [] } = now.attempt ?? {}
      attempts.set(change, id)
      const wanted = change.ranges.map(({ range }) => range)
      return { ...now, attempt: { id, spans: unionOf([...spans, ...wanted]) } }
    })
  })
  if (attempts.size === 0) return
  await Promise.all([schema.revisions.settle(), sleep(LEAST_WAIT_MS)])
  const announced = [...attempts.keys()]
  const layout = await schema.layout(measurement)
  const areVacant = await mapConcurrently(announced, ({ field, ranges }) => {
    const given = unionOf(ranges.map(({ range }) => range))
    return isCertainlyVacant(
      schema.store,
      layout,
      given.flatMap((range) => periodsIn(periodsOf(field), range)),
    )
  })
  await schema.revisions.change((state) =>
    revise(state, measurement, announced, (now, change) => {
      if (now.attempt?.id !== attempts.get(change)) return undefined
      return areVacant[announced.indexOf(change)]
        ? withTypes(now, change.ranges)
        : { ...now, attempt: undefined }
    }),
  )
}

/**
 * Called after an insert and before its acknowledgement. Calls off any attempt to change the fields' types at these
 * times, and says whether they still have the types that were written.
 */
export async function confirmTypes(
  schema: BucketSchema,
  measurement: string,
  uses: readonly TypeUse[],
  maxAgeMs?: number,
): Promise<boolean> {
  let state = await schema.revisions.read(maxAgeMs)
  const historyOf = ({ field }: TypeUse): TypeHistory | undefined =>
    revisionsOf(state, measurement).types.get(field.name)
  const isAttempted = (history: TypeHistory | undefined, { times }: TypeUse): boolean =>
    history?.attempt?.spans.some((span) => times.some((time) => isWithin(time, span))) ?? false
  if (uses.some((use) => isAttempted(historyOf(use), use))) {
    state = await schema.revisions.change((current) =>
      revise(current, measurement, uses, (now, use) =>
        isAttempted(now, use) ? { ...now, attempt: undefined } : undefined,
      ),
    )
  }
  return uses.every((use) => {
    const others = historyOf(use)?.periods.filter(({ generation }) => generation !== use.field.generation)
    return !reachesInto(use.times, others ?? [])
  })
}

/**
 * Calls off, before an insert, the attempts that `confirmTypes` would call off after it. Where one has succeeded meanwhile, the
 * point is then refused before its other fields are stored.
 */
export async function defendTypes(
  schema: BucketSchema,
  layout: Layout,
  blocks: readonly PointBlock[],
): Promise<void> {
  const uses = blocks.flatMap(({ fields, times }) =>
    fields
      .filter(({ name }) => layout.revisions.types.get(name)?.attempt)
      .flatMap((given) =>
        periodsOf(layout.fields.get(given.name)).filter((period) => isSameType(period, given)),
      )
      .map((field) => ({ field, times: times.filter((time) => isWithin(time, field.range)) })),
  )
  await confirmTypes(schema, layout.measurement, uses)
}

/** The records of those fields for which `revised` gives a new history. */
function revise<Item extends { readonly field: FieldLayout }>(
  state: State,
  measurement: string,
  items: readonly Item[],
  revised: (now: TypeHistory, item: Item) => TypeHistory | undefined,
): RecordChanges<Revision> {
  const records = new Map<string, Revision>()
  for (const item of items) {
    const { name } = item.field
    const history = revised(
      revisionsOf(state, measurement).types.get(name) ?? steadyHistory(item.field, 1),
      item,
    )
    if (history) records.set(typeKey(measurement, name), revisionFrom(measurement, name, history))
  }
  return [...records]
}

/** False if someone else has changed the type since the layout was read. */
function hasPeriodsOf({ periods }: TypeHistory, field: FieldLayout): boolean {
  const known = periodsOf(field)
  return (
    periods.length === known.length &&
    periods.every(
      ({ generation, range }, at) =>
        generation === known[at].generation && range.start === known[at].range.start,
    )
  )
}

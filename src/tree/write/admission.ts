import type { PointBlock } from '../../model/batch.js'
import type { Store } from '../../stores/store.js'
import type { BucketSchema } from '../catalog/bucket-schema.js'
import type { Layout } from '../layout.js'
import { describeConflict, reviewTypes } from './field-types.js'
import type { Refusals } from './refusals.js'
import { retypeEmptyFields } from './retyping.js'

export interface Admission {
  readonly store: Store
  readonly schema: BucketSchema
  readonly refusals: Refusals
  /** Off when a write starts over, so that two writers of different types cannot take turns for ever. */
  readonly mayRetype: boolean
}

/** Refuses one measurement's type conflicts, claims its new names, and returns a layout that has them all. */
export async function admit(admission: Admission, blocks: readonly PointBlock[]): Promise<Layout> {
  const { schema, refusals } = admission
  const { measurement } = blocks[0]
  const layout = await settleTypes(
    admission,
    inRequestOrder(blocks, refusals),
    await schema.layout(measurement),
  )
  const keys = newTagKeys(blocks, layout, refusals)
  if (keys.length === 0) return layout
  await schema.claimsOf(measurement).claimTagKeys(keys)
  // Types may have changed meanwhile. Those that were checked are the ones to write, and to confirm afterwards.
  return layout.updatedBy(await schema.layout(measurement))
}

async function settleTypes(
  admission: Admission,
  blocks: readonly PointBlock[],
  known: Layout,
): Promise<Layout> {
  const { store, schema, refusals, mayRetype } = admission
  const { measurement } = known
  const challenged = new Set<string>()
  for (let layout = known; ; layout = await schema.layout(measurement)) {
    const { added, conflicts, challengers } = reviewTypes(blocks, layout)
    const untried = mayRetype ? challengers.filter(({ name }) => !challenged.has(name)) : []
    if (untried.length > 0) {
      for (const { name } of untried) challenged.add(name)
      await retypeEmptyFields(store, schema, layout, untried)
    } else if (added.length > 0) {
      await schema.claimsOf(measurement).claimFields(added)
    } else {
      for (const conflict of conflicts)
        refusals.addBlock('type conflict', conflict.block, describeConflict(conflict))
      return layout
    }
  }
}

/** The blocks that still have a point, by their first. */
export function inRequestOrder(blocks: readonly PointBlock[], refusals: Refusals): PointBlock[] {
  return blocks
    .map((block) => ({ block, first: refusals.firstAccepted(block) ?? -1 }))
    .filter(({ first }) => first >= 0)
    .sort((a, b) => a.first - b.first)
    .map(({ block }) => block)
}

/** In the order in which the request first has them. */
function newTagKeys(blocks: readonly PointBlock[], layout: Layout, refusals: Refusals): string[] {
  const unplaced: { ordinal: number; keys: string[] }[] = []
  for (const { keys, ordinals } of blocks) {
    for (let row = 0; row < keys.length; row++) {
      if (layout.deviceOf(keys[row]) || refusals.has(ordinals[row])) continue
      unplaced.push({ ordinal: ordinals[row], keys: keys[row].tags.map(([key]) => key) })
    }
  }
  unplaced.sort((a, b) => a.ordinal - b.ordinal)
  return [...new Set(unplaced.flatMap(({ keys }) => keys))].filter((key) => !layout.levels.has(key))
}

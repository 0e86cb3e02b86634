// Prepares the catalog for one measurement's points in a bucket's own tree. Each new field claims its type and each new
// tag key its position, and points that conflict with them or exceed a limit are refused. A name is always claimed
// before its first point is stored, so a reader can explain every path that it meets.

import type { FieldSpec, PointBlock } from '../../model/batch.js'
import { type Limits, overLimit } from '../../model/limits.js'
import type { SeriesKey } from '../../model/series.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import type { Layout } from '../schema/layout.js'
import { tick } from '../schema/tick.js'
import { describeConflict, reviewTypes } from './field-types.js'
import type { Refusals } from './refusals.js'
import { retypeEmptyFields } from './retyping.js'

export interface Admission {
  readonly refusals: Refusals
  readonly limits: Limits
  /** Off when a write starts over, so that two writers of different types cannot take turns for ever. */
  readonly mayRetype: boolean
  /** Set while the store has no room for a claim: points with a new name are refused with it. */
  readonly fullStoreMessage?: string
}

/** Returns a layout that has the names of all points that are still accepted. */
export async function admit(
  schema: BucketSchema,
  admission: Admission,
  blocks: readonly PointBlock[],
): Promise<Layout> {
  const { refusals } = admission
  const { measurement } = blocks[0]
  if (admission.fullStoreMessage) await refuseNewNames(schema, refusals, blocks, admission.fullStoreMessage)
  const known = await schema.layout(measurement)
  if (blocks.every((block) => bringsNothingNew(block, known))) return known
  const layout = await settleTypes(schema, admission, inRequestOrder(blocks, refusals), known)
  const keys = newTagKeys(admission, blocks, layout)
  if (keys.length === 0) return layout
  await schema.claimsOf(measurement).claimTagKeys(keys)
  // Types may have changed meanwhile. Those that were checked are the ones to write, and to confirm afterwards.
  return layout.updatedBy(await schema.layout(measurement))
}

/** The usual case, which is worth telling quickly when a request has a thousand measurements. */
function bringsNothingNew({ fields, keys }: PointBlock, layout: Layout): boolean {
  const isKnown = (field: FieldSpec): boolean => {
    const known = layout.fields.get(field.name)
    return known?.type === field.type && (field.declared === undefined || field.declared === known.declared)
  }
  return fields.every(isKnown) && keys.every((key) => layout.deviceOf(key))
}

async function refuseNewNames(
  schema: BucketSchema,
  refusals: Refusals,
  blocks: readonly PointBlock[],
  message: string,
): Promise<void> {
  const layout = await schema.layout(blocks[0].measurement, tick())
  for (const { fields, keys, ordinals } of blocks) {
    const hasNewField = fields.some(({ name }) => !layout.fields.has(name))
    for (const [row, key] of keys.entries())
      if (hasNewField || !layout.deviceOf(key)) refusals.add('series', message, ordinals[row], () => message)
  }
}

/** Another process may win a claim or a change of type, so the blocks are reviewed again after each. */
async function settleTypes(
  schema: BucketSchema,
  admission: Admission,
  blocks: readonly PointBlock[],
  known: Layout,
): Promise<Layout> {
  const { refusals, mayRetype } = admission
  const { measurement } = known
  const challenged = new Set<string>()
  for (let layout = known; ; layout = await schema.layout(measurement)) {
    const { added, conflicts, challengers } = reviewTypes(blocks, layout)
    const untried = mayRetype ? challengers.filter(({ name }) => !challenged.has(name)) : []
    if (untried.length > 0) {
      for (const { name } of untried) challenged.add(name)
      await retypeEmptyFields(schema.store, schema, layout, untried)
    } else if (added.length > 0) {
      await schema.claimsOf(measurement).claimFields(added)
    } else {
      for (const conflict of conflicts)
        refusals.addBlock('type conflict', conflict.block, describeConflict(conflict))
      return layout
    }
  }
}

/** The blocks that still have an accepted point, ordered by the first such point. */
export function inRequestOrder(blocks: readonly PointBlock[], refusals: Refusals): PointBlock[] {
  return blocks
    .map((block) => ({ block, first: refusals.firstAccepted(block) ?? -1 }))
    .filter(({ first }) => first >= 0)
    .sort((a, b) => a.first - b.first)
    .map(({ block }) => block)
}

/** The keys without a position, in the order of the request. Refuses the points whose keys would be too many. */
function newTagKeys(
  { refusals, limits }: Admission,
  blocks: readonly PointBlock[],
  layout: Layout,
): string[] {
  const unplaced: { ordinal: number; key: SeriesKey }[] = []
  for (const { keys, ordinals } of blocks) {
    for (let row = 0; row < keys.length; row++) {
      if (!layout.deviceOf(keys[row]) && !refusals.has(ordinals[row]))
        unplaced.push({ ordinal: ordinals[row], key: keys[row] })
    }
  }
  const all = new Set(layout.tagKeys)
  for (const { ordinal, key } of unplaced.sort((a, b) => a.ordinal - b.ordinal)) {
    const added = key.tags.filter(([tag]) => !all.has(tag))
    if (added.length > 0 && all.size + added.length > limits.maxTagKeys) {
      const message = overLimit(
        `the number of tag keys of measurement ${JSON.stringify(key.measurement)}`,
        limits,
        'maxTagKeys',
      )
      refusals.add('tag keys', message, ordinal, () => message)
    } else {
      for (const [tag] of added) all.add(tag)
    }
  }
  return [...all].slice(layout.tagKeys.length)
}

// Prepares the catalog for one measurement's points in a bucket's own tree. Each new field claims its type and each new
// tag key its position, and points that conflict with them or exceed a limit are refused. A name is always claimed
// before its first point is stored, so a reader can explain every path that it meets.

import type { PointBlock } from '../../model/batch.js'
import type { Bucket } from '../../model/bucket.js'
import { type Limits, overLimit } from '../../model/limits.js'
import type { SeriesKey } from '../../model/series.js'
import type { BucketSchema } from '../schema/bucket-schema.js'
import type { Layout } from '../schema/layout.js'
import { tick } from '../schema/tick.js'
import { isSameType, reachesInto } from '../schema/type-history.js'
import { reviewTypes } from './field-types.js'
import type { Admitted } from './placement.js'
import type { Refusals } from './refusals.js'
import { defendTypes } from './retyping.js'
import { byPeriod } from './time-slots.js'

export interface Admission {
  readonly bucket: Bucket
  readonly refusals: Refusals
  readonly limits: Limits
  /** Set while the store has no room for a claim: points with a new name are refused with it. */
  readonly fullStoreMessage?: string
}

/**
 * Most measurements bring nothing new, which is worth telling without a wait for each when a request has a thousand. The
 * others are admitted side by side, so that their claims go to the store together.
 */
export async function admitAll(
  schema: BucketSchema,
  admission: Admission,
  measurements: readonly (readonly PointBlock[])[],
): Promise<Admitted[]> {
  const admitted: Admitted[] = []
  const novel: (readonly PointBlock[])[] = []
  const revisions = await schema.revisions.read()
  for (const blocks of measurements) {
    const layout = schema.cachedLayout(blocks[0].measurement, revisions)
    if (layout && !layout.revisions.hasAttempts && blocks.every((block) => bringsNothingNew(block, layout)))
      admitted.push({ layout, blocks })
    else novel.push(blocks)
  }
  return admitted.concat((await Promise.all(novel.map((blocks) => admit(schema, admission, blocks)))).flat())
}

/** Gives all points that are still accepted, in several parts if a field has several types among them. */
async function admit(
  schema: BucketSchema,
  admission: Admission,
  blocks: readonly PointBlock[],
): Promise<Admitted[]> {
  const { refusals } = admission
  const { measurement } = blocks[0]
  if (admission.fullStoreMessage) await refuseNewNames(schema, refusals, blocks, admission.fullStoreMessage)
  let known = await schema.layout(measurement)
  if (known.revisions.hasAttempts) {
    await defendTypes(schema, known, blocks)
    known = await schema.layout(measurement)
  }
  if (blocks.every((block) => bringsNothingNew(block, known))) return [{ layout: known, blocks }]
  const layout = await settleTypes(schema, admission, refusals.inRequestOrder(blocks), known)
  const keys = newTagKeys(admission, blocks, layout)
  if (keys.length === 0) return byPeriod({ layout, blocks }, refusals)
  await schema.claimsOf(measurement).claimTagKeys(keys)
  // Types may have changed meanwhile. Those that were checked are the ones to write, and to confirm afterwards.
  return byPeriod({ layout: layout.updatedBy(await schema.layout(measurement)), blocks }, refusals)
}

function bringsNothingNew({ fields, keys }: PointBlock, layout: Layout): boolean {
  return layout.nodesIfSettled(fields) !== undefined && keys.every((key) => layout.deviceOf(key))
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

/** Claims the types of new fields. Only if types differ, also because another process was quicker, is there a contest. */
async function settleTypes(
  schema: BucketSchema,
  admission: Admission,
  blocks: readonly PointBlock[],
  known: Layout,
): Promise<Layout> {
  const { measurement } = known
  for (let layout = known; ; layout = await schema.layout(measurement)) {
    const { used, conflicts } = reviewTypes(blocks, ({ name }) => {
      const field = layout.fields.get(name)
      return field?.periods ? undefined : field
    })
    if (conflicts.length > 0 || !blocks.every((block) => fitsPeriods(block, layout))) {
      const { contestTypes } = await import('./type-contest.js')
      return contestTypes(schema, admission, blocks, layout)
    }
    const added = used.filter(({ name }) => !layout.fields.has(name))
    if (added.length === 0) return layout
    await schema.claimsOf(measurement).claimFields(added)
  }
}

/** False if a point lies in a period in which one of its fields has another type. */
function fitsPeriods({ fields, times }: PointBlock, layout: Layout): boolean {
  return fields.every((given) => {
    const others = layout.fields.get(given.name)?.periods?.filter((period) => !isSameType(period, given))
    return !others || !reachesInto(times, others)
  })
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

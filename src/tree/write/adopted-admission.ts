// Admits one measurement's points to an adopted tree. Such a tree has no claims to extend and its names are not
// encoded, so it can gain fields and devices but never a level. A point that the tree cannot hold as it is gets
// refused, with the reason.

import { isStorableVerbatim, PLACEHOLDER } from '../../catalog/names.js'
import type { FieldSpec, PointBlock } from '../../model/batch.js'
import type { SeriesKey } from '../../model/series.js'
import type { LayoutSource } from '../bucket-tree.js'
import type { Layout } from '../schema/layout.js'
import { tick } from '../schema/tick.js'
import { describeConflict, reviewTypes } from './field-types.js'
import type { Refusals } from './refusals.js'

export async function admitToAdopted(
  layouts: LayoutSource,
  blocks: readonly PointBlock[],
  refusals: Refusals,
): Promise<Layout> {
  const { measurement } = blocks[0]
  const isKnown = (await layouts.measurementNames()).includes(measurement)
  let layout = await layouts.layout(measurement)
  const isNew = ({ name }: FieldSpec): boolean => !layout.fields.has(name)
  if (blocks.some(({ fields }) => fields.some(isNew))) layout = await layouts.layout(measurement, tick())
  const refuse = (ordinal: number, cause: string): void =>
    refusals.add('adopted tree', cause, ordinal, () => `measurement ${JSON.stringify(measurement)} ${cause}`)

  for (const block of blocks) {
    const blockCause = isKnown ? fieldObstacle(block, layout) : 'is not one of this adopted bucket'
    for (const [row, key] of block.keys.entries()) {
      const cause = blockCause ?? tagObstacle(key, layout)
      if (cause) refuse(block.ordinals[row], cause)
    }
  }
  const { used, conflicts } = reviewTypes(refusals.inRequestOrder(blocks), ({ name }) =>
    layout.fields.get(name),
  )
  for (const conflict of conflicts)
    refusals.addBlock('type conflict', conflict.block, describeConflict(conflict))
  return layout.withFields(used.filter(isNew).map((field) => ({ ...field, node: field.name, generation: 1 })))
}

function fieldObstacle({ fields }: PointBlock, layout: Layout): string | undefined {
  for (const { name, type } of fields) {
    const field = `the field ${JSON.stringify(name)}`
    const nativeType = layout.fields.get(name)?.nativeType
    if (!isStorableVerbatim(name)) return `is an adopted tree, in which IoTDB cannot name ${field}`
    if (type === 'unsigned') return `is an adopted tree, which has no unsigned type for ${field}`
    if (nativeType)
      return `is an adopted tree, in which ${field} is ${nativeType}: only IoTDB's own clients can write it`
  }
  return undefined
}

function tagObstacle({ tags }: SeriesKey, { levels, spelling }: Layout): string | undefined {
  for (const [key, value] of tags) {
    const level = levels.get(key)
    const tag = `the tag ${JSON.stringify(key)}`
    if (level === undefined) return `is an adopted tree without a level for ${tag}`
    if (!spelling.hasPlaceholders && level >= tags.length)
      return `is an adopted tree, in which ${tag} needs every level above it`
    if (!isStorableVerbatim(value) || (spelling.hasPlaceholders && value === PLACEHOLDER)) {
      return `is an adopted tree, which cannot hold the value ${JSON.stringify(value)} of ${tag}`
    }
  }
  return undefined
}

import { PLACEHOLDER } from '../../catalog/names.js'
import { ALWAYS } from '../../model/predicate.js'
import { type SeriesKey, tagValueOf } from '../../model/series.js'
import { ANY_DEPTH, ANY_NODE, type Pattern } from '../../stores/store.js'
import { labelsWithData, needsNoWitness, seriesAmong, witnessFields } from './listings.js'
import type { MeasurementRead } from './measurement-read.js'

/** Past this, the whole measurement is asked about, which is cheaper than naming them. */
const MAX_NAMED_VALUES = 10

/** The nodes above a tag's values, if listing what lies below them tells which values there may be. */
export function parentsOfTag(
  { context, layout, predicate }: MeasurementRead,
  tag: string,
): Pattern | undefined {
  const level = layout.levels.get(tag)
  const isWholeLevel =
    level !== undefined && predicate === ALWAYS && context.pushDown && context.tree.traits.isUniform
  return isWholeLevel ? [...layout.base, ...new Array(level).fill(ANY_NODE)] : undefined
}

/** The tag's values among the keys that hold a matching point, with the empty one or without. */
export async function tagValuesWithData(read: MeasurementRead, tag: string): Promise<string[]> {
  if (!read.layout.levels.has(tag)) await read.learnNewNames()
  if (!read.layout.levels.has(tag) || read.queries.length === 0) return []
  const valueIn = (key: SeriesKey): string => tagValueOf(key, tag) ?? ''
  const parents = parentsOfTag(read, tag)
  if (!parents) return labelsWithData(read, valueIn)

  const { context, layout } = read
  const isListed = needsNoWitness(read)
  const [branches, witnesses] = await Promise.all([
    context.store.listBranches(parents, context.signal),
    isListed ? [] : seriesAmong(read, layout.everyDevice, witnessFields(read)),
  ])
  const nodes = branches.filter((node) => node !== PLACEHOLDER)
  if (isListed) return nodes.map((node) => layout.spelling.decode(node))
  const values = new Set(witnesses.map(valueIn))
  const doubtful = nodes.filter((node) => !values.has(layout.spelling.decode(node)))
  const devices =
    doubtful.length > MAX_NAMED_VALUES
      ? layout.everyDevice
      : doubtful.flatMap((node): Pattern[] => [
          [...parents, node],
          [...parents, node, ANY_DEPTH],
        ])
  return [...values, ...(await seriesAmong(read, devices)).map(valueIn)]
}

import { tagValueOf } from '../../model/series.js'
import { compileCondition } from '../expressions/evaluate.js'
import { cast } from '../expressions/operators.js'
import { isNumberType } from '../expressions/types.js'
import type { Cell, Column } from '../result.js'
import type { DataType, Expression, Reference } from '../syntax/ast.js'
import type { BoundSelect } from './bind.js'
import { type Block, type Blocks, mapBlocks } from './blocks.js'
import { filledColumn, filterRows, mapColumn } from './frames.js'
import type { Wanted } from './stored-rows.js'

/** Reads the result of a subquery as rows of the wanted columns, which meet the outer condition. */
export function subqueryRows(
  result: Blocks,
  inner: BoundSelect,
  condition: Expression | undefined,
  wanted: Wanted,
): Blocks {
  const { references, isDriven } = wanted
  const slots = references.map(({ name }) => inner.outputs.findIndex((output) => output.name === name))
  const passes = condition === undefined ? () => () => true : conditionOver(inner, condition)
  return mapBlocks(result, (block) => {
    const columns = references.map((reference, at) => {
      const isKnown = slots[at] >= 0 || inner.tagKeys.includes(reference.name)
      if (!isKnown) return filledColumn(block.times.length, null)
      return columnOf(block, slots[at], reference, isDriven && at === 0)
    })
    const meetsCondition = passes(block)
    return filterRows(
      { times: block.times, columns },
      (row) => (!isDriven || isOfType(columns[0][row], references[0].type)) && meetsCondition(row),
    )
  })
}

/** Any name that is not a column is taken for a tag. */
function conditionOver(
  { outputs }: BoundSelect,
  condition: Expression,
): (block: Block) => (row: number) => boolean {
  const { references, test } = compileCondition(condition, 'subquery rows')
  const slots = references.map(({ name }) => outputs.findIndex(({ column }) => column === name))
  return (block) => {
    const columns = references.map((reference, at) => columnOf(block, slots[at], reference))
    return (row) => test(columns, row) === true
  }
}

/** As in InfluxDB, a NaN that is read as an integer is null, but a function takes it for the least integer. */
function columnOf(
  { group, times, columns }: Block,
  slot: number,
  { name, type }: Reference,
  isArgument = false,
): Column {
  if (slot < 0) return filledColumn(times.length, tagValueOf(group, name) ?? '')
  const column = columns[slot]
  if (!isNumberType(type)) return column
  return mapColumn(times.length, (row) =>
    type !== 'float' && !isArgument && Number.isNaN(column[row]) ? null : cast(column[row], type),
  )
}

function isOfType(value: Cell, type: DataType): boolean {
  if (isNumberType(type)) return typeof value === 'number' || typeof value === 'bigint'
  return type === 'boolean' ? typeof value === 'boolean' : typeof value === 'string'
}

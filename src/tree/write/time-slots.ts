// Cuts a write's blocks by time: into shards, to settle the types in each, and into periods, to give each row its fields'
// nodes. Only a write that has a type conflict, or a field whose type has changed, is ever cut.

import { entryOf } from '../../compute/collections/collections.js'
import type { PointBlock } from '../../model/batch.js'
import { takeValues } from '../../model/columns.js'
import { ALL_TIME, isWithin, overlapOf, type TimeRange } from '../../model/time.js'
import type { FieldPeriod, Layout } from '../schema/layout.js'
import { periodAt } from '../schema/type-history.js'
import type { Admitted } from './placement.js'
import type { Refusals } from './refusals.js'

/** The accepted points of a write that lie in one range. */
export interface Slot {
  readonly range: TimeRange
  readonly blocks: readonly PointBlock[]
}

/** Oldest first. No slot reaches beyond what `boundsAt` gives for its times, or across a change of one of the fields' types. */
export function slotsOf(
  blocks: readonly PointBlock[],
  layout: Layout,
  refusals: Refusals,
  boundsAt: (time: bigint) => TimeRange,
): Slot[] {
  const histories = historiesOf(blocks, layout)
  const rangeAt = (time: bigint): TimeRange =>
    histories.reduce((range, periods) => overlapOf(range, periodAt(periods, time).range), boundsAt(time))
  const slots = new Map<bigint, { range: TimeRange; blocks: PointBlock[] }>()
  for (const block of blocks) {
    for (const { range, rows } of rowsByRange(block, refusals, rangeAt))
      entryOf(slots, range.start, () => ({ range, blocks: [] })).blocks.push(takeRows(block, rows))
  }
  return [...slots.values()].sort((a, b) => (a.range.start < b.range.start ? -1 : 1))
}

/** In each part, every field has one type, which the part's layout gives it. */
export function byPeriod({ layout, blocks }: Admitted, refusals: Refusals): Admitted[] {
  const histories = historiesOf(blocks, layout)
  if (histories.length === 0) return [{ layout, blocks }]
  return slotsOf(blocks, layout, refusals, () => ALL_TIME).map(({ range, blocks }) => ({
    layout: layout.during(histories.map((periods) => periodAt(periods, range.start))),
    blocks,
  }))
}

/** The periods of each written field that has several. */
function historiesOf(blocks: readonly PointBlock[], layout: Layout): (readonly FieldPeriod[])[] {
  if (!layout.hasPeriods) return []
  const names = new Set(blocks.flatMap(({ fields }) => fields.map(({ name }) => name)))
  return Array.from(names, (name) => layout.fields.get(name)?.periods).filter((periods) => !!periods)
}

interface RangeRows {
  readonly range: TimeRange
  readonly rows: number[]
}

function rowsByRange(
  { times, ordinals }: PointBlock,
  refusals: Refusals,
  rangeAt: (time: bigint) => TimeRange,
): Iterable<RangeRows> {
  const all = new Map<bigint, RangeRows>()
  let current: RangeRows | undefined
  for (let row = 0; row < times.length; row++) {
    if (refusals.has(ordinals[row])) continue
    if (!current || !isWithin(times[row], current.range)) {
      const range = rangeAt(times[row])
      current = entryOf(all, range.start, () => ({ range, rows: [] }))
    }
    current.rows.push(row)
  }
  return all.values()
}

function takeRows(block: PointBlock, rows: readonly number[]): PointBlock {
  if (rows.length === block.keys.length) return block
  return {
    ...block,
    keys: rows.map((row) => block.keys[row]),
    ordinals: rows.map((row) => block.ordinals[row]),
    times: takeValues(block.times, rows),
    columns: block.columns.map((column) => takeValues(column, rows)),
  }
}

import { MIN_TIME, type TimeRange } from '../../model/time.js'
import type { Cell } from '../result.js'
import { type Block, type Blocks, HeldBlocks, inGroup, mapBlocks, through } from './blocks.js'
import type { Execution } from './execution.js'
import { type Frame, sliceRows, takeColumn } from './frames.js'
import type { Selection } from './selection.js'

/** The rows of one window, at least one. Their values are in the first column, and none is null. */
export interface Window extends Frame {
  readonly from: number
  readonly to: number
}

/** Collects what a reducer makes of windows. One reducer uses only one of the methods. */
export interface Reduction {
  /** A computed value. The weight of a mean goes into a second column. */
  add(value: Cell, weight?: number): void
  /** A row as it is. Several of one window come in the order of the query. */
  pick(row: number): void
}

export type Reducer = (window: Window, reduction: Reduction) => void

/** The time that an aggregate bears: the start of its window, or else of the range, or else 1970. */
export function stampOf({ start }: TimeRange): bigint {
  return start <= MIN_TIME ? 0n : start
}

/** Reduces the part of each window that lies in one block, for a later step to merge. It holds no rows. */
export function reduceParts(blocks: Blocks, reducer: Reducer, selection: Selection): Blocks {
  return mapBlocks(blocks, (block) => reduceFrame(block, reducer, selection, false))
}

/** Reduces whole windows. Unless they are stamped, the results keep the times of their rows. */
export function reduceWindows(
  blocks: Blocks,
  reducer: Reducer,
  selection: Selection,
  isStamped: boolean,
  execution: Execution,
): Blocks {
  return mapBlocks(wholeWindows(blocks, selection, execution), (block) =>
    reduceFrame(block, reducer, selection, isStamped),
  )
}

function reduceFrame(frame: Frame, reducer: Reducer, selection: Selection, isStamped: boolean): Frame {
  const values: Cell[] = []
  const weights: number[] = []
  const rows: number[] = []
  const times: bigint[] = []
  const window = { times: frame.times, columns: frame.columns, from: 0, to: 0 }
  let hasPicked = false
  const reduction: Reduction = {
    add(value: Cell, weight?: number): void {
      values.push(value)
      rows.push(window.from)
      if (weight !== undefined) weights.push(weight)
    },
    pick(row: number): void {
      hasPicked = true
      values.push(frame.columns[0][row])
      rows.push(row)
    },
  }
  for (; window.from < frame.times.length; window.from = window.to) {
    const span = selection.windows?.windowOf(frame.times[window.from])
    window.to = span === undefined ? frame.times.length : endOfSpan(frame.times, window.from, span)
    reducer(window, reduction)
    const stamp = isStamped ? stampOf(span ?? selection.range) : undefined
    while (times.length < rows.length) times.push(stamp ?? frame.times[rows[times.length]])
  }
  const extras = hasPicked
    ? frame.columns.slice(1).map((column) => takeColumn(column, rows))
    : weights.length > 0
      ? [weights]
      : []
  return { times: new BigInt64Array(times), columns: [values, ...extras] }
}

function endOfSpan(times: BigInt64Array, from: number, span: TimeRange): number {
  let end = from + 1
  while (end < times.length && contains(span, times[end])) end++
  return end
}

function contains({ start, stop }: TimeRange, time: bigint): boolean {
  return time < stop && time >= start
}

/** Cuts a stream anew, so that no window spans two blocks. */
function wholeWindows(blocks: Blocks, { windows }: Selection, execution: Execution): Blocks {
  const held = new HeldBlocks(execution)
  return through(blocks, {
    add(block: Block, out: Block[]): void {
      const { group, times } = block
      if (held.groupId !== group.id) held.flush(out)
      // Only a group that runs on into another block needs cutting.
      const last = held.groupId === undefined ? undefined : windows?.windowOf(times[times.length - 1])
      const cut = last === undefined ? 0 : times.findIndex((time) => contains(last, time))
      if (cut > 0) {
        held.add(inGroup(group, sliceRows(block, 0, cut)))
        held.flush(out)
      }
      held.add(cut > 0 ? inGroup(group, sliceRows(block, cut, times.length)) : block)
    },
    end: (out) => held.flush(out),
  })
}

import { interpolate } from '../../compute/statistics/statistics.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { MIN_TIME } from '../../model/time.js'
import { invalid } from '../errors.js'
import { arithmetic, cast, isNumeric } from '../expressions/operators.js'
import { typeOf } from '../expressions/types.js'
import type { Cell } from '../result.js'
import type { Call, DataType, Fill } from '../syntax/ast.js'
import { type Block, type Blocks, chained, mapGroups, streamOf, wholeGroups } from './blocks.js'
import type { Execution } from './execution.js'
import { type Frame, mapColumn, takeColumn } from './frames.js'
import type { Selection } from './selection.js'
import type { Windows } from './windows.js'

const WINDOWS_AT_ONCE = 8192

/** Gives each group of an aggregate a row for every window of the range, up to `maxRows`. */
export function fillWindows(
  blocks: Blocks,
  call: Call,
  selection: Selection,
  maxRows: number,
  execution: Execution,
): Blocks {
  const { windows, fill: given } = selection
  if (windows === undefined || given === 'none') return blocks
  const fill = given === 'null' && call.name === 'count' ? 0n : given
  execution.steps.add(`fill(${fill}) in empty windows`)
  const type = typeOf(call)

  const blocksOf = (block: Block): Iterable<Block> =>
    filled(
      block,
      gapFiller(block, fill, type, windows.every),
      layOut(block.times, windows, selection, maxRows, execution.context.limits),
    )
  return chained(wholeGroups(blocks, execution), (batch) => streamOf(batch, blocksOf, execution))
}

function* filled(
  block: Block,
  gapValue: ReturnType<typeof gapFiller>,
  layout: ReturnType<typeof layOut>,
): Iterable<Block> {
  let before = -1
  for (const { times, rows } of layout) {
    const values = mapColumn(rows.length, (at) => {
      if (rows[at] < 0) return gapValue(before, times[at])
      before = rows[at]
      return block.columns[0][before]
    })
    const extras = block.columns.slice(1).map((column) => takeColumn(column, rows))
    yield { group: block.group, times: new BigInt64Array(times), columns: [values, ...extras] }
  }
}

/**
 * The time of each window, with its row or -1, some at a time. Without a lower bound, windows start at the group's
 * oldest row.
 */
function* layOut(
  present: BigInt64Array,
  windows: Windows,
  { range, descending }: Selection,
  maxRows: number,
  limits: Limits,
): Iterable<{ times: bigint[]; rows: number[] }> {
  const start = range.start === MIN_TIME ? present[descending ? present.length - 1 : 0] : range.start
  if (Math.min(Number((range.stop - start) / windows.every), maxRows) > limits.maxWindows) {
    throw invalid(overLimit('the number of windows', limits, 'maxWindows'))
  }
  let times: bigint[] = []
  let rows: number[] = []
  let [row, room] = [0, maxRows]
  for (const window of windows.startsIn({ start, stop: range.stop }, descending)) {
    if (room-- === 0) return yield { times, rows }
    if (times.length === WINDOWS_AT_ONCE) {
      yield { times, rows }
      times = []
      rows = []
    }
    // The rows of a subquery may bear times before the range, and are kept.
    const isDue = row < present.length && (descending ? present[row] >= window : present[row] <= window)
    times.push(isDue ? present[row] : window)
    rows.push(isDue ? row++ : -1)
  }
  for (; row < present.length; row++) {
    times.push(present[row])
    rows.push(row)
  }
  yield { times, rows }
}

/** The value of an empty window, given the row before it or -1. */
function gapFiller(
  { times, columns: [values] }: Frame,
  fill: Fill,
  type: DataType,
  every: bigint,
): (before: number, time: bigint) => Cell {
  if (fill === 'previous') return (before) => (before < 0 ? null : values[before])
  if (fill === 'linear') {
    // As in InfluxDB, a fall of unsigned values wraps around.
    const subtract = arithmetic('-', type === 'unsigned' ? type : 'integer')
    return (before, time) => {
      const [from, to] = [values[before], values[before + 1]]
      if (!isNumeric(from) || !isNumeric(to)) return null
      const rise = Number(subtract(to, from))
      const [start, stop] = [times[before] / every, times[before + 1] / every]
      return cast(interpolate(time / every, start, 0, stop, rise) + Number(from), type)
    }
  }
  const constant = !isNumeric(fill)
    ? null
    : type === 'boolean'
      ? false
      : type === 'string' || type === 'tag'
        ? ''
        : cast(fill, type)
  return () => constant
}

/** A number or `previous` also replaces the nulls of any other origin. */
export function fillNulls(blocks: Blocks, types: readonly DataType[], fill: Fill): Blocks {
  if (fill !== 'previous' && !isNumeric(fill)) return blocks
  return mapGroups(blocks, () => {
    const standIns = types.map((type) => (fill === 'previous' ? null : cast(fill, type)))
    return ({ times, columns }) => ({
      times,
      columns: columns.map((column, slot) =>
        mapColumn(times.length, (row) => {
          if (fill === 'previous') standIns[slot] = column[row] ?? standIns[slot]
          return column[row] ?? standIns[slot]
        }),
      ),
    })
  })
}

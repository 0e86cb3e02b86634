import { holtWinters } from '../../compute/forecast/holt-winters.js'
import { overLimit } from '../../model/limits.js'
import { MAX_TIME } from '../../model/time.js'
import { invalid } from '../errors.js'
import { optionsOf } from '../expressions/signatures.js'
import type { Call } from '../syntax/ast.js'
import { type Block, type Blocks, inGroup, wholeGroups } from './blocks.js'
import type { Execution } from './execution.js'
import { type Frame, filterRows } from './frames.js'

/** Holt-Winters over the windows of each group. Too few of them, or a descending order, give no rows. */
export async function* forecast(blocks: Blocks, call: Call, every: bigint, execution: Execution): Blocks {
  const [horizon, season] = optionsOf(call).map(Number)
  const { limits } = execution.context
  const slotOf = (time: bigint): bigint => time / every + (time % every > every / 2n ? 1n : 0n)

  async function* forecastOf(block: Block): Blocks {
    const {
      times,
      columns: [values],
    } = filterRows(block, (row) => block.columns[0][row] !== null)
    if (times.length < Math.max(2, season)) return
    const [first, last] = [times[0], times[times.length - 1]]
    const length = Number(slotOf(last) - slotOf(first)) + 1
    if (length < Math.max(2, season)) return
    if (length + horizon > limits.maxWindows)
      throw invalid(overLimit('the length of the forecast', limits, 'maxWindows'))

    const observed = new Float64Array(length).fill(Number.NaN)
    for (let row = times.length - 1; row >= 0; row--)
      observed[Number(slotOf(times[row]) - slotOf(first))] = Number(values[row])
    const model = (await holtWinters(observed, { horizon, season }, execution.pacer)).values
    const rows =
      call.name === 'holt_winters'
        ? spaced(model.subarray(length), last + every, every)
        : spaced(model, first, every)
    if (rows.times.length > 0) yield [inGroup(block.group, rows)]
  }

  for await (const batch of wholeGroups(blocks, execution))
    for (const block of batch) yield* forecastOf(block)
}

function spaced(values: Float64Array, first: bigint, every: bigint): Frame {
  const timeOf = (row: number): bigint => first + BigInt(row) * every
  const frame = { times: BigInt64Array.from(values.keys(), timeOf), columns: [values] }
  return filterRows(frame, (row) => !Number.isNaN(values[row]) && timeOf(row) <= MAX_TIME)
}

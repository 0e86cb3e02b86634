// Turns IoTDB's answer to an aggregation into summaries. The answer has a row for each device and window,
// and a column for each field and statistic. Windows without a point are left out, as the contract demands.
import { groupBy } from '../../compute/collections/collections.js'
import { halvesOf, sliceValues, takeValues, type Values } from '../../model/columns.js'
import type { StoredSummary } from '../store.js'
import { ColumnReader, DeviceSplitter } from './blocks.js'
import type { Block } from './client.js'
import { parseNodes } from './paths.js'
import { AGGREGATE_CALLS, type PushedStatistic } from './sql.js'

/** `onlyStart` is reported as the start of the one window of a statement without windows. */
export async function* readSummaries(
  answer: AsyncIterable<Block[]>,
  statistics: readonly PushedStatistic[],
  onlyStart: bigint | undefined,
): AsyncGenerator<StoredSummary[]> {
  const splitter = new DeviceSplitter()
  let places: Map<string, Place[]> | undefined
  for await (const blocks of answer) {
    const summaries: StoredSummary[] = []
    for (const block of blocks) {
      places ??= placesByField(block.names, statistics)
      const readers = block.columns.map((column) => new ColumnReader(column))
      const times = onlyStart === undefined ? block.times : new BigInt64Array(block.rows).fill(onlyStart)
      for (const { device, start, end } of splitter.spansOf(block)) {
        const windows = sliceValues(times, start, end)
        for (const [field, own] of places) {
          const { starts, columns } = summaryOf(own, readers, windows, start)
          if (starts.length > 0) summaries.push({ device, field, starts, columns })
        }
      }
    }
    if (summaries.length > 0) yield summaries
  }
}

/** Where a field's statistic is among an answer's columns. */
interface Place {
  readonly field: string
  readonly statistic: PushedStatistic
  readonly at: number
}

function placesByField(
  names: readonly string[],
  statistics: readonly PushedStatistic[],
): Map<string, Place[]> {
  const calls = [...new Set(statistics)].map((statistic) => [statistic, AGGREGATE_CALLS[statistic]] as const)
  const places = names.flatMap((name, at) =>
    calls
      .filter(([, call]) => name.startsWith(call))
      .map(([statistic, call]) => ({ field: parseNodes(name.slice(call.length, -1))[0], statistic, at })),
  )
  return groupBy(places, ({ field }) => field)
}

/** An empty window has a count of 0, and a null for everything else. */
function summaryOf(
  places: readonly Place[],
  readers: readonly ColumnReader[],
  windows: BigInt64Array,
  start: number,
): Pick<StoredSummary, 'starts' | 'columns'> {
  const columns: { [Name in PushedStatistic]?: Values } = {}
  let starts: BigInt64Array | undefined
  for (const { statistic, at } of places) {
    const reader = readers[at]
    const values = reader.values(start, start + windows.length)
    if (statistic === 'count') {
      const { counts, rows } = nonZero(values as BigInt64Array)
      columns.count = counts
      starts ??= rows.length === windows.length ? windows : takeValues(windows, rows)
    } else {
      columns[statistic] = values
      starts ??= values.length === windows.length ? windows : reader.presentTimes(windows, start)
    }
  }
  return { starts: starts ?? new BigInt64Array(), columns }
}

/** The counts that are not 0, and their rows. Reading 32-bit halves spares a BigInt for each cell. */
function nonZero(cells: BigInt64Array): { counts: Float64Array; rows: number[] } {
  const halves = halvesOf(cells)
  const counts = new Float64Array(cells.length)
  const rows: number[] = []
  for (let row = 0; row < cells.length; row++) {
    counts[rows.length] = (halves[2 * row] >>> 0) + halves[2 * row + 1] * 2 ** 32
    if (counts[rows.length] > 0) rows.push(row)
  }
  return { counts: counts.subarray(0, rows.length), rows }
}

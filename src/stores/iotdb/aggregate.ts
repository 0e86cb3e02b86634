import { groupBy } from '../../compute/collections/collections.js'
import { halvesOf, sliceValues, takeValues, type Values } from '../../model/columns.js'
import { hasCode } from '../../model/errors.js'
import type { Aggregation, Precision, StoredSummary } from '../store.js'
import { summarizePoints } from '../summarize.js'
import { inBatches } from './batches.js'
import { ColumnReader, DeviceRuns } from './blocks.js'
import { findExtents } from './extents.js'
import { parseNodes } from './paths.js'
import { selectPoints } from './select.js'
import type { Server } from './server.js'
import { AGGREGATE_CALLS, aggregateSql, type PushedStatistic } from './sql.js'
import { STATUS, StatusError } from './status.js'
import { isNarrow, isSafe, yearsIn } from './time-bounds.js'

/** IoTDB walks every window of every series. So many cost less than first asking where the data is. */
const FEW_WINDOWS = 2000n
const MOST_YEARS = 20

export async function* aggregatePoints(
  server: Server,
  given: Aggregation,
  signal?: AbortSignal,
): AsyncGenerator<StoredSummary[]> {
  const { precision } = await server.facts(signal)
  for (const batch of await inBatches(server, given, signal)) {
    const { range, isWorthPushing } = await plan(server, batch, precision, signal)
    if (range.start >= range.stop) continue
    const narrowed = { ...batch, range }
    let hasYielded = false
    try {
      if (isWorthPushing) {
        for await (const summaries of readSummaries(server, narrowed, batch.range.start, precision, signal)) {
          hasYielded = true
          yield summaries
        }
        continue
      }
    } catch (error) {
      // Some versions cannot plan max_by where devices lack a field or span regions.
      if (
        hasYielded ||
        !(hasCode(error, 'internal error') || StatusError.has(error, STATUS.outOfQueryMemory))
      )
        throw error
    }
    yield* summarizePoints(selectPoints(server, narrowed, signal), batch)
  }
}

/** Narrows a wide range to its data. What is still mostly empty is cheaper to read point by point. */
async function plan(
  server: Server,
  aggregation: Aggregation,
  precision: Precision,
  signal?: AbortSignal,
): Promise<Pick<Aggregation, 'range'> & { isWorthPushing: boolean }> {
  const every = aggregation.windows?.every
  const windowsIn = ({ start, stop }: Aggregation['range']): bigint => (every ? (stop - start) / every : 1n)
  const hasSafeWindows = ({ start, stop }: Aggregation['range']): boolean =>
    isSafe({ start: start - (every ?? 0n), stop: stop + (every ?? 0n) })

  if (isNarrow(aggregation.range, precision) && windowsIn(aggregation.range) <= FEW_WINDOWS) {
    return { range: aggregation.range, isWorthPushing: hasSafeWindows(aggregation.range) }
  }
  const { range, series, points } = await findExtents(server, aggregation, signal)
  const isDense = Number(windowsIn(range)) * series <= points
  return {
    range,
    isWorthPushing: isDense && hasSafeWindows(range) && yearsIn(range, precision) <= MOST_YEARS,
  }
}

async function* readSummaries(
  server: Server,
  aggregation: Aggregation,
  onlyStart: bigint,
  precision: Precision,
  signal?: AbortSignal,
): AsyncGenerator<StoredSummary[]> {
  const runs = new DeviceRuns()
  let places: Map<string, Place[]> | undefined
  const statistics = aggregation.statistics.length > 0 ? aggregation.statistics : (['count'] as const)
  for await (const blocks of server.query(aggregateSql({ ...aggregation, statistics }, precision), signal)) {
    const summaries: StoredSummary[] = []
    for (const block of blocks) {
      places ??= placesByField(block.names, statistics)
      const readers = block.columns.map((column) => new ColumnReader(column))
      const times = aggregation.windows ? block.times : new BigInt64Array(block.rows).fill(onlyStart)
      for (const { device, start, end } of runs.of(block)) {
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

// Decides who computes an aggregation. IoTDB walks every window of every series, even the empty ones, so it gets the
// work only where the windows are few or well filled. Otherwise, and when IoTDB cannot plan the statement, the points
// are read and summarized here.

import { chainAhead } from '../../compute/scheduling/async.js'
import { hasCode } from '../../model/errors.js'
import { isExact } from '../patterns.js'
import type { Aggregation, Precision, StoredSummary } from '../store.js'
import { summarizePoints } from '../summarize.js'
import { batchesOf, inBatches } from './batches.js'
import { findCoverage } from './coverage.js'
import { withFallback } from './fallback.js'
import { firstPoints } from './first.js'
import { querySelection } from './schema-cache.js'
import { selectPoints } from './select.js'
import type { Server } from './server.js'
import { aggregateSql } from './sql.js'
import { STATUS, StatusError } from './status.js'
import { readSummaries } from './summary-reader.js'
import { isNarrow, isSafe, yearsIn } from './time-bounds.js'

/** Walking up to this many windows costs IoTDB less than our first asking where the data is. */
const FEW_WINDOWS = 2000n
/** An aggregate is sent with both bounds, which is slow if they lie decades apart: see time-bounds.ts. */
const MOST_YEARS = 20
const LEAST_FIELDS_TO_HALVE = 4

export async function* aggregatePoints(
  server: Server,
  given: Aggregation,
  signal?: AbortSignal,
): AsyncGenerator<StoredSummary[]> {
  const batches = await inBatches(server, given, signal)
  const shares = batches.length === 1 ? inHalves(batches[0]) : batches
  yield* chainAhead(shares, (share) => aggregateBatch(server, share, signal))
}

/** IoTDB plans a statement on one thread, so two statements for half the fields each end sooner, unless they are tiny. */
function inHalves(aggregation: Aggregation): Aggregation[] {
  const { devices, fields } = aggregation
  if (fields.length < LEAST_FIELDS_TO_HALVE || (devices.length === 1 && isExact(devices[0])))
    return [aggregation]
  return Array.from(batchesOf(fields, Math.ceil(fields.length / 2)), (half) => ({
    ...aggregation,
    fields: half,
  }))
}

async function* aggregateBatch(
  server: Server,
  batch: Aggregation,
  signal?: AbortSignal,
): AsyncGenerator<StoredSummary[], void> {
  const { precision } = await server.facts(signal)
  const oldest = await firstPoints(server, batch, precision, signal)
  if (oldest) return yield* oldest.length > 0 ? [oldest] : []
  const { range, isWorthPushing } = await plan(server, batch, precision, signal)
  if (range.start >= range.stop) return
  const narrowed = { ...batch, range }
  const statistics = batch.statistics.length > 0 ? batch.statistics : (['count'] as const)
  const sqlOf = (each: Aggregation): string => aggregateSql({ ...each, statistics }, precision)
  const fromPoints = (): AsyncGenerator<StoredSummary[]> =>
    summarizePoints(selectPoints(server, narrowed, signal), batch)
  yield* isWorthPushing
    ? withFallback(
        readSummaries(
          querySelection(server, narrowed, sqlOf, signal),
          statistics,
          batch.windows ? undefined : batch.range.start,
        ),
        (error) => {
          if (!isUnplannable(error)) throw error
          return fromPoints()
        },
      )
    : fromPoints()
}

/** Some versions cannot plan `max_by` where devices lack a field or span regions, and any may run out of memory. */
function isUnplannable(error: unknown): boolean {
  return hasCode(error, 'internal error') || StatusError.has(error, STATUS.outOfQueryMemory)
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
  const { range, series, points } = await findCoverage(server, aggregation, signal)
  const isDense = Number(windowsIn(range)) * series <= points
  return {
    range,
    isWorthPushing: isDense && hasSafeWindows(range) && yearsIn(range, precision) <= MOST_YEARS,
  }
}

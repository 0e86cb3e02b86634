// Reads the oldest point of each series in a wide range with one statement. Any other aggregate must first ask where the
// data lies, since IoTDB is slow with bounds that are far apart (time-bounds.ts). But the oldest point needs only the
// lower bound, and the upper one is tested here.

import type { Aggregation, Precision, StoredSummary } from '../store.js'
import { querySelection } from './schema-cache.js'
import type { Server } from './server.js'
import { firstSql, wantsOnlyFirst } from './sql.js'
import { readSummaries } from './summary-reader.js'
import { isNarrow } from './time-bounds.js'

/** Undefined if the aggregation must be computed in the usual way. */
export async function firstPoints(
  server: Server,
  aggregation: Aggregation,
  precision: Precision,
  signal?: AbortSignal,
): Promise<StoredSummary[] | undefined> {
  const { range, windows, statistics: wanted } = aggregation
  if (windows || wanted.length === 0 || !wantsOnlyFirst(aggregation) || isNarrow(range, precision))
    return undefined

  const statistics = [...wanted, 'firstTime' as const]
  const sqlOf = (each: Aggregation): string => firstSql({ ...each, statistics }, precision)
  const answer = querySelection(server, aggregation, sqlOf, signal)
  const found: StoredSummary[] = []
  for await (const summaries of readSummaries(answer, statistics, range.start)) {
    for (const summary of summaries) {
      const [time] = summary.columns.firstTime as BigInt64Array
      // The lower bound was too near the beginning of time to be sent.
      if (time < range.start) return undefined
      const columns = Object.fromEntries(wanted.map((name) => [name, summary.columns[name]]))
      if (time < range.stop) found.push({ ...summary, columns })
    }
  }
  return found
}

// Asks IoTDB in which part of a range a selection has points, and how many, which it mostly knows from its statistics.
// Reads use this to narrow a range that would be slow or unsafe to send (see time-bounds.ts). Narrowing never leaves
// out a point that was stored when we asked.

import type { TimeRange } from '../../model/time.js'
import type { Selection } from '../store.js'
import { querySelection } from './schema-cache.js'
import type { Server } from './server.js'
import { coverageSql } from './sql.js'
import { boundsOf, SAFE_TIMES } from './time-bounds.js'

export interface Coverage {
  /** The part of the selection's range that may hold its points. Empty if there are none. */
  readonly range: TimeRange
  /** The two counts may be too high, since points outside the range may have been counted. */
  readonly series: number
  readonly points: number
}

export async function findCoverage(
  server: Server,
  selection: Selection,
  signal?: AbortSignal,
): Promise<Coverage> {
  const { range } = selection
  const { precision } = await server.facts(signal)
  let start = range.stop
  let stop = range.start
  let series = 0
  let points = 0
  const sqlOf = (each: Selection): string => coverageSql(each, boundsOf(range, precision))
  for await (const blocks of querySelection(server, selection, sqlOf, signal)) {
    for (const { names, columns } of blocks) {
      for (const [at, name] of names.entries()) {
        const cells = columns[at].values as BigInt64Array
        if (name.startsWith('count(')) {
          series += cells.length
          for (const count of cells) points += Number(count)
        }
        if (name.startsWith('min_time(')) for (const time of cells) if (time < start) start = time
        if (name.startsWith('max_time(')) for (const time of cells) if (time >= stop) stop = time + 1n
      }
    }
  }
  if (start < range.start) start = range.start
  if (stop > range.stop) stop = range.stop
  return { range: { start, stop }, series, points }
}

/**
 * The upper bound of a range that starts at the beginning of time cannot be sent, since it would hide the very oldest
 * points. If no point is that old, this moves the start forward, so that it can.
 */
export async function withSafeStart<Kind extends Selection>(
  server: Server,
  selection: Kind,
  signal?: AbortSignal,
): Promise<Kind> {
  const { start, stop } = selection.range
  if (start >= SAFE_TIMES.start || stop > SAFE_TIMES.stop || stop <= SAFE_TIMES.start) return selection
  const { range } = await findCoverage(server, selection, signal)
  return range.start < SAFE_TIMES.start
    ? selection
    : { ...selection, range: { start: SAFE_TIMES.start, stop } }
}

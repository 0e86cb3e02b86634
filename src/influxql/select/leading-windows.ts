// With GROUP BY time() and a LIMIT, only the first windows are shown, however long the range is. Where there is a single
// group, the time of its leading point says which those are, and only they are computed.

import type { SummaryRequest } from '../../model/scan.js'
import { MIN_TIME, overlapOf, type TimeRange } from '../../model/time.js'
import type { Reference } from '../syntax/ast.js'
import type { StoredSource } from './bind.js'
import type { Execution } from './execution.js'
import { isOneGroup, type Selection, scopeOf } from './selection.js'
import type { Windows } from './windows.js'

/** Finding the points costs a statement, which is worth it only if it spares this many windows. */
const LEAST_SPARED_WINDOWS = 1000n
const MOST_SHOWN_WINDOWS = 10_000

/** `none` makes the limit count only windows with points, and `linear` looks at later ones. */
export function showsFewWindows(selection: Selection, maxRows: number): boolean {
  const { windows, range, fill, series } = selection
  if (windows === undefined || fill === 'none' || fill === 'linear' || maxRows > MOST_SHOWN_WINDOWS)
    return false
  const isPaged = series.limit > 0 || series.offset > 0
  const spared = (range.stop - range.start) / windows.every - BigInt(maxRows)
  return isOneGroup(selection) && !isPaged && spared >= LEAST_SPARED_WINDOWS
}

/** The range whose points to read, and that whose windows to fill. Undefined if there is no point at all. */
export async function leadingRanges(
  source: StoredSource,
  field: Reference,
  selection: Selection,
  maxRows: number,
  execution: Execution,
): Promise<{ read: TimeRange; filled: TimeRange } | undefined> {
  const { range, descending } = selection
  const windows = selection.windows as Windows
  const leading = await timeAtEnd(source, field, range, descending, execution)
  if (leading === undefined) return undefined
  // The leading point is always read, since a group without one would show no windows.
  let { start, stop } = windows.windowOf(leading)
  for (let count = 1; count < maxRows && (descending ? start > range.start : stop < range.stop); count++) {
    if (descending) start = windows.windowOf(start - 1n).start
    else stop = windows.windowOf(stop).stop
  }
  const read = overlapOf(range, { start, stop })
  if (range.start !== MIN_TIME) return { read, filled: range }
  // Without a lower bound the windows begin at the oldest point, which may now be left unread.
  const oldest = descending ? await timeAtEnd(source, field, range, false, execution) : leading
  return { read, filled: { start: oldest ?? leading, stop: range.stop } }
}

/** Asks for the time of each series' oldest or newest point. A store finds either far sooner than both. */
export function endRequest(
  source: StoredSource,
  field: Reference,
  range: TimeRange,
  isNewest: boolean,
  execution: Execution,
): SummaryRequest {
  return {
    statistics: [isNewest ? 'lastTime' : 'firstTime'],
    ...scopeOf(source, [field.name], range, execution),
  }
}

async function timeAtEnd(
  source: StoredSource,
  field: Reference,
  range: TimeRange,
  isNewest: boolean,
  execution: Execution,
): Promise<bigint | undefined> {
  const request = endRequest(source, field, range, isNewest, execution)
  if (request.range.start >= request.range.stop) return undefined
  let end: bigint | undefined
  for await (const { series, columns } of execution.context.database.summarize(request)) {
    if (series.type !== field.type) continue
    const [time] = columns[request.statistics[0]] as BigInt64Array
    if (end === undefined || (isNewest ? time > end : time < end)) end = time
  }
  return end
}

// IoTDB keeps points in partitions of time. It lists every partition between a query's two bounds, for each device, and
// its arithmetic overflows in the first and the last partition of int64. An upper bound in the last partition makes the
// DataNode loop until it is out of memory, and any upper bound hides the points of the first. Two bounds that lie
// decades apart cost seconds, where one alone costs nothing.
//
// So not every range can be sent as it is. This file chooses the bounds to send, and whoever reads the answer applies
// those that were left out.
import { NANOSECONDS, type TimeRange } from '../../model/time.js'
import type { Precision } from '../store.js'

/** The times that are safe as bounds. They stay decades from the ends of int64, since partitions may have any length. */
export const SAFE_TIMES: TimeRange = { start: -8_000_000_000_000_000_000n, stop: 8_000_000_000_000_000_000n }

/** The length of IoTDB's time partitions, unless its settings say otherwise. */
export const USUAL_PARTITION = 7n * NANOSECONDS.d

const YEAR = 365n * NANOSECONDS.d
const MOST_NARROW_YEARS = 3

export interface Bounds {
  readonly start?: bigint
  readonly stop?: bigint
}

export function yearsIn({ start, stop }: TimeRange, precision: Precision): number {
  return Number((stop - start) * NANOSECONDS[precision]) / Number(YEAR)
}

export function isSafe({ start, stop }: TimeRange): boolean {
  return start >= SAFE_TIMES.start && stop <= SAFE_TIMES.stop
}

/** Whether both bounds can be sent at little cost. */
export function isNarrow(range: TimeRange, precision: Precision): boolean {
  return isSafe(range) && yearsIn(range, precision) <= MOST_NARROW_YEARS
}

/** The bounds to send. If only one, it is `preferred`, or else the one that is likelier to rule out data. */
export function boundsOf(range: TimeRange, precision: Precision, preferred?: keyof Bounds): Bounds {
  const { start, stop } = range
  if (isNarrow(range, precision)) return range
  if (start < SAFE_TIMES.start) return {}
  if (stop > SAFE_TIMES.stop) return { start }
  if (preferred !== undefined) return { [preferred]: range[preferred] }
  const now = (BigInt(Date.now()) * NANOSECONDS.ms) / NANOSECONDS[precision]
  // There is little data before 1980 or in the future, so a bound that lies there would rule out next to nothing.
  if (yearsIn({ start: 0n, stop: start }, precision) < 10) return { stop }
  return yearsIn({ start: stop, stop: now }, precision) < 0.1 ? { start } : range
}

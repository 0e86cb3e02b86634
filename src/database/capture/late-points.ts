// Finds the points of a write whose interval a task may have computed already. It may report too many but never too few,
// since the scheduler decides again.

import type { Lateness } from '../../catalog/bucket-record.js'
import type { LatePoints } from '../../changes/late-points.js'
import { joinSpans, type Span } from '../../compute/time/spans.js'
import { millisecondsOf, nanosecondsOf } from '../../model/time.js'
import type { Placement } from '../../tree/write/placement.js'

/** How far the scheduler's clock may be ahead of this one. */
const CLOCK_MARGIN_MS = 5000

/** To be called after the points are stored: a run that starts later sees them by itself. */
export function lateSpans(placements: readonly Placement[], { step, delay }: Lateness): LatePoints['spans'] {
  const computedUntil = nanosecondsOf(Math.floor((Date.now() + CLOCK_MARGIN_MS - delay) / step) * step)
  return placements.flatMap((placement) => {
    const spans = spansBefore(computedUntil, placement, step)
    return spans.length === 0 ? [] : [[placement.layout.measurement, spans] as const]
  })
}

/** No interval fits into a gap of less than a step, so joining across it makes none late. */
function spansBefore(limit: bigint, { runs }: Placement, step: number): Span[] {
  const byStep = new Map<number, [number, number]>()
  for (const { block, rows } of runs) {
    for (const row of rows) {
      if (block.times[row] >= limit) continue
      const time = millisecondsOf(block.times[row])
      const span = byStep.get(Math.floor(time / step))
      if (span === undefined) byStep.set(Math.floor(time / step), [time, time])
      else if (time < span[0]) span[0] = time
      else if (time > span[1]) span[1] = time
    }
  }
  return joinSpans([...byStep.values()], step)
}

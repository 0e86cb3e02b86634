import type { RefusalReason, WriteOutcome } from '../model/batch.js'
import { InfluxError } from '../model/errors.js'

/** Throws InfluxDB's partial write if any point was refused, naming the first instance of each cause. */
export function checkOutcome({ refusals }: WriteOutcome): void {
  if (refusals.length === 0) return
  const causes = new Map<RefusalReason, string>()
  for (const { reason, message } of refusals) if (!causes.has(reason)) causes.set(reason, message)
  const dropped = refusals.reduce((sum, { ordinals }) => sum + ordinals.length, 0)
  throw new InfluxError(
    'unprocessable entity',
    `failure writing points to database: partial write: ${[...causes.values()].join('; ')} dropped=${dropped}`,
  )
}

import { untilSuccess } from '../compute/async.js'
import { Pacer } from '../compute/pacer.js'
import { parseInParts } from '../line-protocol/parse.js'
import type { Batch, RefusalReason } from '../model/batch.js'
import type { Bucket } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import { currentTime, isFinerThanMilliseconds, type TimeUnit } from '../model/time.js'
import type { RouteContext } from './http.js'
import type { BodyCheck } from './write-target.js'

/**
 * Stores a body of line protocol. Throws InfluxDB's partial write if any point was refused, naming the first
 * instance of each cause.
 */
export async function writeLines(
  { bytes, database, limits, signal, keepsNanoseconds }: RouteContext,
  precision: TimeUnit,
  findBucket: (check: BodyCheck) => Promise<Bucket>,
): Promise<void> {
  const pacer = new Pacer(signal)
  const mustStayWhole = async (part: Batch): Promise<boolean> =>
    !(await keepsNanoseconds()) && part.some(({ times }) => times.some(isFinerThanMilliseconds))
  const parse = untilSuccess(async () =>
    parseInParts(await bytes(), { precision, now: currentTime(), limits }, pacer, mustStayWhole),
  )
  const bucket = await findBucket(parse)
  const causes = new Map<RefusalReason, string>()
  let dropped = 0
  for await (const batch of await parse()) {
    if (batch.length === 0) continue
    for (const { reason, message, ordinals } of (await database.write(bucket, batch, signal)).refusals) {
      if (!causes.has(reason)) causes.set(reason, message)
      dropped += ordinals.length
    }
  }
  if (causes.size === 0) return
  throw new InfluxError(
    'unprocessable entity',
    `failure writing points to database: partial write: ${[...causes.values()].join('; ')} dropped=${dropped}`,
  )
}

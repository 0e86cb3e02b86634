import { untilSuccess } from '../compute/scheduling/async.js'
import { Pacer } from '../compute/scheduling/pacer.js'
import { type ParseOptions, parseInParts } from '../line-protocol/parse.js'
import type { Batch, Refusal, RefusalReason } from '../model/batch.js'
import type { Bucket } from '../model/bucket.js'
import { QuotingError } from '../model/quoting-error.js'
import { currentTime, isFinerThanMilliseconds, NANOSECONDS, type TimeUnit } from '../model/time.js'
import type { RouteContext } from './http.js'
import type { BodyCheck } from './write-target.js'

/** `auto` goes by the size of each line's time, as InfluxDB 3 does. */
export type Precision = TimeUnit | 'auto'

/**
 * Stores a body of line protocol. Throws InfluxDB's partial write if any point was refused, naming the first
 * instance of each cause.
 */
export async function writeLines(
  { bytes, database, limits, signal, keepsNanoseconds }: RouteContext,
  precision: Precision,
  findBucket: (check: BodyCheck) => Promise<Bucket>,
  onBadLines?: ParseOptions['onBadLines'],
): Promise<void> {
  const pacer = new Pacer(signal)
  const mustStayWhole = async (part: Batch): Promise<boolean> =>
    !(await keepsNanoseconds()) && part.some(({ times }) => times.some(isFinerThanMilliseconds))
  const unit = precision === 'auto' ? 'ns' : precision
  const parse = untilSuccess(async () =>
    parseInParts(
      await bytes(),
      { precision: unit, now: currentTime(), limits, onBadLines },
      pacer,
      mustStayWhole,
    ),
  )
  const bucket = await findBucket(parse)
  const causes = new Map<RefusalReason, Refusal>()
  let dropped = 0
  for await (const batch of await parse()) {
    if (batch.length === 0) continue
    if (precision === 'auto') for (const { times } of batch) times.set(times.map(inGuessedUnit))
    for (const refusal of (await database.write(bucket, batch, signal)).refusals) {
      if (!causes.has(refusal.reason)) causes.set(refusal.reason, refusal)
      dropped += refusal.ordinals.length
    }
  }
  if (causes.size > 0) throw partialWrite([...causes.values()], dropped)
}

/** Takes the coarsest unit in which the time lies before the year 2128. */
function inGuessedUnit(count: bigint): bigint {
  const size = count < 0n ? -count : count
  if (size < 5_000_000_000n) return count * NANOSECONDS.s
  if (size < 5_000_000_000_000n) return count * NANOSECONDS.ms
  return size < 5_000_000_000_000_000n ? count * NANOSECONDS.us : count
}

/** InfluxDB's wording does not say which point it means, so the log adds its number. */
function partialWrite(refusals: readonly Refusal[], dropped: number): QuotingError {
  const plain = refusals.map(({ message }) => message)
  const numbered = refusals.map(({ message, ordinals }) =>
    ordinals.length > 0 ? `point ${ordinals[0] + 1}: ${message}` : message,
  )
  return new QuotingError(
    'unprocessable entity',
    `failure writing points to database: partial write: ${plain.join('; ')} dropped=${dropped}`,
    `partial write: ${numbered.join('; ')} dropped=${dropped}`,
  )
}

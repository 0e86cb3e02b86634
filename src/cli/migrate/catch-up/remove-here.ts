// Repeats in the store the deletes of InfluxDB that a mirror has missed. It does not run them again, which would take newer
// points too. It removes the values within their reach that InfluxDB no longer has, and that nobody has written here.

import { entryOf } from '../../../compute/collections/collections.js'
import { asCopy } from '../../../database/copies.js'
import type { Turn } from '../../../database/edits/copier.js'
import { reachOfRange } from '../../../database/edits/turns.js'
import type { Bucket } from '../../../model/bucket.js'
import { allOf, anyOf, equals, NEVER, type Predicate } from '../../../model/predicate.js'
import { type SeriesKey, tagValueOf } from '../../../model/series.js'
import { isWithin, overlapOf, overlaps, type TimeRange } from '../../../model/time.js'
import { forMeasurement } from '../../../tree/read/evaluate.js'
import { counted, quoted, say } from '../../terminal.js'
import { retrying } from '../connection.js'
import { withCopy } from '../copy.js'
import { coversBuckets, type Job, type Migration } from '../job.js'
import { compareSlice, type Difference } from './differences.js'
import { Judge } from './judge.js'
import { forEachSlice, hullOf, type Place } from './slices.js'
import { Tally, UNDECIDED } from './tally.js'

/** One series' stretch of time in which it has values to remove, and no others. */
interface Gap {
  readonly key: SeriesKey
  readonly field: string
  readonly start: bigint
  stop: bigint
}

const SERIES_PER_DELETE = 500

/** Returns how many values the store should not have in the end. With `--verify-only` it removes nothing. */
export async function removeHere(migration: Migration, jobs: readonly Job[]): Promise<number> {
  const { database, flags, missed } = migration
  let differences = 0
  for (const bucket of await database.buckets.list()) {
    const job = jobs.find(({ target }) => target?.id === bucket.id)
    const scopes = missed.scopesIn(bucket)
    // Unless only some are chosen, a bucket without a job is one that InfluxDB lacks.
    // What is copied into another bucket says nothing about that one's deletes.
    if (job && job.source.settings.name !== bucket.name) continue
    const isDue = job
      ? scopes.length > 0 || flags.deletes
      : scopes.length > 0 && !flags.bucket && !bucket.isSystem
    if (!isDue) continue
    const left = await removeFrom(migration, bucket, job)
    differences += left
    if (left === 0 && coversBuckets(migration) && !flags.verifyOnly)
      await missed.settle(
        scopes.map(({ id }) => id),
        bucket.id,
      )
  }
  return differences
}

async function removeFrom(migration: Migration, bucket: Bucket, job: Job | undefined): Promise<number> {
  const { flags, missed } = migration
  const name = quoted(bucket.name)
  const judge = await Judge.of(migration, bucket, job?.source)
  const isReached = ({ measurement, range }: Place): boolean =>
    flags.deletes ||
    missed
      .scopesIn(bucket)
      .some((scope) => overlaps(scope.range, range) && forMeasurement(scope.predicate, measurement) !== NEVER)
  const left = new Tally('differs')
  const removed = await withCopy(migration, bucket, judge, ({ copier }) =>
    forEachSlice(
      migration,
      `repeating deletes in ${name}`,
      bucket,
      job?.measurements ?? [],
      async (place) => {
        if (!isReached(place)) return 0
        const suspects = await retrying(() => suspectsIn(migration, judge, place))
        if (suspects.size === 0) return 0
        const range = overlapOf(place.range, hullOf(suspects.values()))
        const look = (turn?: Turn): ReturnType<typeof remove> =>
          remove(migration, judge, { ...place, range }, suspects, turn)
        const outcome = await retrying(() =>
          flags.verifyOnly ? look() : copier.turn(reachOfRange(range, [place.measurement]), look),
        )
        left.join(outcome.left)
        return outcome.removed
      },
    ),
  )
  left.show()
  if (removed > 0) say(`removed ${counted(removed, 'value')} from ${name} that InfluxDB has deleted`)
  return left.count
}

/**
 * By series, the times at which it may have such values. A point that a mirror brings during this look seems deleted too,
 * but InfluxDB has it by the time of the next.
 */
async function suspectsIn(migration: Migration, judge: Judge, place: Place): Promise<Map<string, TimeRange>> {
  const suspects = new Map<string, TimeRange>()
  await compareSlice(migration, { ...place, runs: place.source?.read(place.range) }, (some) => {
    for (const difference of some) {
      const { id, time } = difference
      if (fateOf(judge, difference) !== 'stays')
        suspects.set(id, { start: suspects.get(id)?.start ?? time, stop: time + 1n })
    }
  })
  return suspects
}

/** Without a turn, it only counts. */
async function remove(
  migration: Migration,
  judge: Judge,
  place: Place,
  suspects: ReadonlyMap<string, TimeRange>,
  turn?: Turn,
): Promise<{ removed: number; left: Tally }> {
  const { range, source } = place
  await (turn ? judge.edits.readFor(turn) : judge.edits.read())
  const left = new Tally('differs')
  const gaps: Gap[] = []
  let removed = 0
  let series: { readonly id: string; start: bigint; gap?: Gap } | undefined
  await compareSlice(migration, { ...place, runs: source?.read(range), withEqual: true }, (some) => {
    for (const difference of some) {
      const { id, key, field, time, store } = difference
      const suspected = suspects.get(id)
      if (!suspected || !store) continue
      if (series?.id !== id) series = { id, start: range.start }
      const fate = isWithin(time, suspected) ? fateOf(judge, difference) : 'stays'
      if (fate === 'undecided') left.add(difference, `InfluxDB may have deleted it: ${UNDECIDED}`)
      if (fate !== 'goes') {
        if (series.gap) series.gap.stop = time
        series = { id, start: time + 1n }
      } else if (!turn) left.add(difference, 'InfluxDB has deleted it')
      else {
        // Gaps are as wide as they can be, so that series with nothing to keep share one delete.
        series.gap ??= gaps[gaps.push({ key, field, start: series.start, stop: range.stop }) - 1]
        removed++
      }
    }
  })
  if (turn) await empty(migration, place, gaps, turn)
  return { removed, left }
}

function fateOf(judge: Judge, difference: Difference): 'goes' | 'stays' | 'undecided' {
  const { source, store, isEqual } = difference
  if (!store || isEqual) return 'stays'
  const verdict = judge.verdictOn(difference)
  if (verdict === 'to remove here') return 'goes'
  return verdict === 'undecided' && !source ? verdict : 'stays'
}

async function empty(
  { database }: Migration,
  { bucket, measurement }: Place,
  gaps: readonly Gap[],
  { signal }: Turn,
): Promise<void> {
  const tagKeys = [...(await database.schema(bucket, measurement)).tagKeys]
  const predicateOf = ({ key, field }: Gap): Predicate =>
    allOf([equals('field', field), ...tagKeys.map((tag) => equals({ tag }, tagValueOf(key, tag) ?? ''))])
  const byRange = new Map<string, Gap[]>()
  for (const gap of gaps) entryOf(byRange, `${gap.start} ${gap.stop}`, (): Gap[] => []).push(gap)
  for (const alike of byRange.values()) {
    for (let at = 0; at < alike.length; at += SERIES_PER_DELETE) {
      const series = anyOf(alike.slice(at, at + SERIES_PER_DELETE).map(predicateOf))
      const [{ start, stop }] = alike
      const predicate = allOf([equals('measurement', measurement), series])
      await asCopy(database).delete({ bucket, range: { start, stop }, predicate, signal })
    }
  }
}

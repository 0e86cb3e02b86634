// Repeats the store's deletes in InfluxDB, if the user asks for that. It does not run them again, which would take newer points
// too. It removes those values that equal the ones which were deleted here.
//
// InfluxDB cannot delete one value alone. A delete takes every field, every series with further tags, and in 1.x every
// policy of the database. So each series is read once more together with all those, and only the times between the values
// that must stay are deleted.

import { entryOf } from '../../../compute/collections/collections.js'
import { formatRfc3339 } from '../../../compute/time/rfc3339.js'
import { idOf } from '../../../database/edits/sift.js'
import { quote } from '../../../influxql/syntax/print.js'
import { withParameters } from '../../../mirror/influxdb-server.js'
import type { Bucket } from '../../../model/bucket.js'
import { messageOf } from '../../../model/errors.js'
import type { SeriesKey } from '../../../model/series.js'
import { ALL_TIME, MAX_TIME, NANOSECONDS, overlapOf, type TimeRange } from '../../../model/time.js'
import { counted, quoted, say, warn } from '../../terminal.js'
import { type Connection, identifier, retrying } from '../connection.js'
import { describeKey, type Job, type Migration, retainedFrom } from '../job.js'
import { listSourceBuckets, type SourceBucket } from '../source-buckets.js'
import { listMeasurements, type SourceMeasurement, selectionOf } from '../source-measurement.js'
import { compareSlice, type Difference } from './differences.js'
import { Judge } from './judge.js'
import { forEachSlice, hullOf, type Place } from './slices.js'

/** A bucket or policy that a delete takes points from. */
interface Affected {
  readonly measurements: readonly SourceMeasurement[]
  /** Absent if the store lacks it. */
  readonly here?: { readonly bucket: Bucket; readonly judge: Judge }
}

/** A value that is `sent again` was written here, so the rest of this run brings it back. */
type Fate = 'goes' | 'sent again' | 'stays'

/** Whatever it cannot remove is found, and listed, by the comparison that follows. */
export async function removeThere(
  migration: Migration,
  connection: Connection,
  job: Job,
  judge: Judge,
): Promise<void> {
  const { source, target: bucket, measurements } = job
  const owed = new Set(judge.owedThere().map(({ measurement }) => measurement))
  if (!bucket || owed.size === 0) return
  const name = quoted(bucket.name)
  const affected = [
    { measurements, here: { bucket, judge } },
    ...(await policiesBeside(migration, connection, source)),
  ]
  const removed = await forEachSlice(
    migration,
    `repeating deletes of ${name}`,
    bucket,
    measurements,
    async (place) => {
      if (!place.source || !(owed.has(place.measurement) || owed.has(undefined))) return 0
      let values = 0
      for (const { key, range } of await retrying(() => suspectsIn(migration, judge, place))) {
        try {
          const fates = await retrying(() => fatesOf(migration, affected, key, range))
          for (const run of runsOf(fates)) {
            await send(connection, source, key, run)
            values += run.values
          }
        } catch (error) {
          warn(`cannot repeat the delete of ${describeKey(key)}: ${messageOf(error)}`)
          break
        }
      }
      return values
    },
  )
  if (source.id === undefined && removed > 0)
    for (const { name, columns } of measurements) {
      const { fields } = await migration.database.schema(bucket, name)
      const isRetyped = columns.some((column) => (fields.get(column.name) ?? column.type) !== column.type)
      // InfluxDB 1.6 remembers the types of an empty measurement until that is dropped.
      if (isRetyped && owed.has(name) && (await isEmpty(affected, name)))
        await runInV1(connection, source, `DROP MEASUREMENT ${identifier(name)}`)
    }
  if (removed > 0)
    say(`removed ${counted(removed, 'value')} of ${name} from InfluxDB that the store has deleted`)
}

async function policiesBeside(
  migration: Migration,
  connection: Connection,
  { id, policy }: SourceBucket,
): Promise<Affected[]> {
  if (id !== undefined) return []
  const buckets = await migration.database.buckets.list()
  const beside: Affected[] = []
  for (const other of await listSourceBuckets(connection, [policy.database])) {
    if (other.policy.retentionPolicy === policy.retentionPolicy) continue
    const bucket = buckets.find(({ name }) => name === other.settings.name)
    const here = bucket && { bucket, judge: await Judge.of(migration, bucket, other) }
    beside.push({ measurements: await listMeasurements(connection, other, false), here })
  }
  return beside
}

/** The series with values to remove, and from when to when. */
async function suspectsIn(
  migration: Migration,
  judge: Judge,
  place: Place,
): Promise<Iterable<{ key: SeriesKey; range: TimeRange }>> {
  const suspects = new Map<string, { key: SeriesKey; range: TimeRange }>()
  await compareSlice(migration, { ...place, runs: place.source?.read(place.range) }, (some) => {
    for (const difference of some) {
      if (fateOf(judge, difference) !== 'goes') continue
      const { key, time } = difference
      // A millisecond holds all instants that the store may have merged.
      const range = overlapOf(place.range, { start: time, stop: time + NANOSECONDS.ms })
      const id = idOf(key, '')
      suspects.set(id, { key, range: hullOf([range, suspects.get(id)?.range ?? range]) })
    }
  })
  return suspects.values()
}

/** The fates of all values that a delete of this series would take, by their times. */
async function fatesOf(
  migration: Migration,
  affected: readonly Affected[],
  { measurement, tags }: SeriesKey,
  whole: TimeRange,
): Promise<Map<bigint, Fate[]>> {
  const fates = new Map<bigint, Fate[]>()
  const add = (time: bigint, fate: Fate): void => void entryOf(fates, time, (): Fate[] => []).push(fate)
  for (const [at, { measurements, here }] of affected.entries()) {
    const source = measurements.find(({ name }) => name === measurement)
    if (!source) continue
    const runs = async function* (): ReturnType<typeof source.read> {
      for await (const run of source.read(whole, tags)) {
        // A comparison passes over points that the store would let expire.
        const earliest = here ? retainedFrom(here.bucket) + NANOSECONDS.m : MAX_TIME
        for (const { time } of run.points) if (time <= earliest) add(time, 'stays')
        yield run
      }
    }
    if (!here) for await (const _ of runs());
    else {
      await here.judge.edits.refresh()
      const slice = { bucket: here.bucket, measurement, range: whole, tags, runs: runs(), withEqual: true }
      await compareSlice(migration, slice, (some) => {
        for (const difference of some) {
          const fate = fateOf(here.judge, difference)
          // Only this bucket's values are sent again in time.
          if (difference.source) add(difference.source.time, fate === 'sent again' && at > 0 ? 'stays' : fate)
        }
      })
    }
  }
  return fates
}

function fateOf(judge: Judge, difference: Difference): Fate {
  const { source, store, isEqual } = difference
  if (!source || source.obstacle) return 'stays'
  const wasDeleted = judge.verdictOn({ ...difference, store: undefined }) === 'to remove there'
  if (!store) return wasDeleted ? 'goes' : 'stays'
  if (judge.verdictOn(isEqual ? { ...difference, source: undefined } : difference) !== 'ours') return 'stays'
  // A value of another type is refused until the old ones are gone.
  return wasDeleted && source.type !== store.type ? 'goes' : 'sent again'
}

/** The ranges whose every time has a value that goes, and none that stays. */
function runsOf(fates: ReadonlyMap<bigint, readonly Fate[]>): (TimeRange & { values: number })[] {
  const runs: { start: bigint; stop: bigint; values: number }[] = []
  let open: (typeof runs)[number] | undefined
  for (const time of BigInt64Array.from(fates.keys()).sort()) {
    const all = fates.get(time) ?? []
    const values = all.filter((fate) => fate === 'goes').length
    if (values === 0 || all.includes('stays')) open = undefined
    else {
      open ??= runs[runs.push({ start: time, stop: time, values: 0 }) - 1]
      open.stop = time + 1n
      open.values += values
    }
  }
  return runs
}

async function isEmpty(affected: readonly Affected[], measurement: string): Promise<boolean> {
  for (const source of affected.flatMap(({ measurements }) => measurements))
    if (source.name === measurement && (await source.count(ALL_TIME)) > 0) return false
  return true
}

function runInV1(connection: Connection, { policy }: SourceBucket, q: string): Promise<void> {
  return connection.change('POST', withParameters('/query', { db: policy.database, q }))
}

/** It is sent only once, since a second try could take a point that has come meanwhile. */
function send(
  connection: Connection,
  source: SourceBucket,
  { measurement, tags }: SeriesKey,
  range: TimeRange,
): Promise<void> {
  if (source.id === undefined)
    return runInV1(connection, source, `DELETE FROM ${selectionOf(measurement, range, tags)}`)
  const tests = [['_measurement', measurement], ...tags].map((pair) =>
    pair.map((text) => quote(text, '"')).join('='),
  )
  return connection.change(
    'POST',
    withParameters('/api/v2/delete', { orgID: source.organizationId, bucketID: source.id }),
    {
      start: formatRfc3339(range.start),
      stop: formatRfc3339(range.stop - 1n),
      predicate: tests.join(' AND '),
    },
  )
}

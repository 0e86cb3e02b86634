import { systemBucketNamed } from '../../model/system-buckets.js'
import { limitsOf } from '../../open/limits.js'
import { TimeScale } from '../../tree/time-scale.js'
import type { MigrateFlags } from '../commands/migrate.js'
import { rangeOf } from '../range-flags.js'
import { storeUrlOf } from '../store-flags.js'
import { counted, quoted, say } from '../terminal.js'
import { withDatabase } from '../with-database.js'
import { catchUp } from './catch-up/catch-up.js'
import { catchUpBack } from './catch-up/catch-up-back.js'
import { droppedHere, repeatDrops } from './catch-up/drops.js'
import { Misses } from './catch-up/misses.js'
import { removeHere } from './catch-up/remove-here.js'
import { listMissedStatements } from './catch-up/statements.js'
import { Checkpoints } from './checkpoints.js'
import { Connection } from './connection.js'
import { Installation } from './installation.js'
import type { Job, Migration } from './job.js'
import { listSourceBuckets, type SourceBucket } from './source-buckets.js'
import { listMeasurements } from './source-measurement.js'
import { Transfer } from './transfer.js'

export async function migrate(flags: MigrateFlags): Promise<void> {
  if (flags.overwrites && !flags.back) throw new Error('--overwrites needs --back')
  const url = storeUrlOf(flags)
  const range = rangeOf(flags)
  const source = new Connection(flags.from, flags.fromToken)
  const buckets = await listSourceBuckets(source, flags.bucket)
  if (buckets.length === 0 && !flags.back)
    throw new Error(`${source.url} shows no bucket or database to copy`)
  if (flags.into !== undefined && buckets.length > 1)
    throw new Error(
      `--into takes one bucket or policy, but ${buckets.length} are chosen: name one with --bucket`,
    )

  await withDatabase(url, async (database) => {
    const scale = new TimeScale(await database.store.facts())
    const migration = {
      flags,
      url,
      options: url.options,
      range,
      database,
      scale,
      mergeTimes: url.options.mergeTimes ?? false,
      missed: await Misses.read(database, limitsOf(url.options)),
    }
    say(flags.back ? `from ${url.display} back to ${source.url}` : `from ${source.url} to ${url.display}`)
    const jobs: Job[] = []
    for (const bucket of buckets) jobs.push(await jobFor(migration, source, bucket))
    const differences = await (flags.back ? catchUpBack : copyAndCatchUp)(migration, source, jobs)
    if (differences === 0) await repeatDrops(migration, source, jobs)
    const statements = await listMissedStatements(migration)
    const advice = flags.verifyOnly ? '. Run it without --verify-only to catch up' : ''
    if (differences > 0) throw new Error(`the two sides differ in ${counted(differences, 'value')}${advice}`)
    if (statements > 0)
      throw new Error(
        `${flags.back ? 'InfluxDB' : 'the store'} has missed ${counted(statements, 'statement')}: send each through the mirror again, or run it there and add --repeated`,
      )
  })
}

/** Returns how many values the store lacks in the end. */
async function copyAndCatchUp(
  migration: Migration,
  source: Connection,
  all: readonly Job[],
): Promise<number> {
  const { verify, verifyOnly, dryRun, state } = migration.flags
  const startedAt = Date.now()
  const dropped = await droppedHere(migration, all)
  const jobs = all.filter((job) => !dropped.jobs.includes(job))
  // Deletes come first, since a field may have come back with another type.
  let differences = dropped.differences + (dryRun ? 0 : await removeHere(migration, all))
  // A first copy has just read everything.
  let compared = jobs.filter(({ target }) => target || verify || verifyOnly)
  if (!verifyOnly && jobs.length > 0) {
    const installation = await Installation.read(migration, source, jobs)
    const transfer = new Transfer(migration, source.url, await Checkpoints.open(state))
    await transfer.run(jobs, installation)
    if (transfer.hasLeftOut) compared = [...jobs]
  }
  for (const job of dryRun ? [] : compared) differences += await catchUp(migration, job)
  if (dryRun || verifyOnly) return differences
  // The copy may have read a value just before InfluxDB deleted it, and written it after the mirror's delete.
  const missed = await Misses.read(migration.database, limitsOf(migration.options), startedAt)
  return (
    differences +
    (await removeHere({ ...migration, missed, flags: { ...migration.flags, deletes: false } }, all))
  )
}

async function jobFor(
  { flags, database }: Migration,
  connection: Connection,
  source: SourceBucket,
): Promise<Job> {
  const all = await listMeasurements(connection, source, flags.splitTypes ?? false)
  const measurements = all.filter((measurement) => !flags.skipMeasurement?.includes(measurement.name))
  for (const { name, unreadableField } of measurements) {
    if (unreadableField === undefined) continue
    throw new Error(
      `InfluxQL cannot name the field ${quoted(unreadableField)} of ${quoted(name)}: leave that out with --skip-measurement, and load InfluxDB's own export of it with "write"`,
    )
  }
  const name = flags.into ?? source.settings.name
  // Not by name, which would create a missing system bucket even in a dry run.
  const target = (await database.buckets.list()).find((bucket) => bucket.name === name)
  return {
    source,
    measurements,
    settings: target ??
      systemBucketNamed(name) ?? {
        ...source.settings,
        name,
        ...(!flags.retention && { retentionSeconds: 0 }),
      },
    target,
  }
}

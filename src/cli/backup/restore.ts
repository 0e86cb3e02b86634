// Restores an archive. It is checked whole and compared with the store before anything changes. Then come the points,
// then the catalog, and last all buckets get their names in one step. Up to that step, a second run goes on with the first.

import { type FileHandle, open } from 'node:fs/promises'
import { checkBucketName } from '../../api/parameters.js'
import type { StoredDatabase } from '../../database/stored-database.js'
import { messageOf } from '../../model/errors.js'
import type { RestoreFlags } from '../commands/restore.js'
import { failToUse } from '../file-failure.js'
import { requireFile } from '../files/open.js'
import { forEachOverlapped } from '../overlap.js'
import { missingStoreOf, storeUrlOf } from '../store-flags.js'
import { counted, note, quoted, say, warn, withProgress } from '../terminal.js'
import { withDatabase } from '../with-database.js'
import { BucketFill } from './bucket-fill.js'
import { BULK_OPTIONS, keepHeapSmall } from './bulk.js'
import { readFrames } from './frames.js'
import { addJournals, describeJournals, runningJobs, startJobs } from './journals.js'
import { type BucketEnd, decodePart, type PointsPart } from './parts.js'
import { type Choice, choose, Plan } from './plan.js'
import { type Survey, surveyArchive } from './survey.js'

export async function restore(path: string, flags: RestoreFlags): Promise<void> {
  if (path === '-') throw new Error('an archive is read twice, so it must be a file: give its name')
  if (flags.into !== undefined) checkBucketName(flags.into)
  const url = storeUrlOf(flags)
  keepHeapSmall()
  await requireFile(path)
  const file = await open(path).catch(failToUse('read', path))
  try {
    const survey = await surveyArchive(file).catch((error: unknown) => {
      throw new Error(`cannot restore ${path}: ${messageOf(error)}; nothing was changed`)
    })
    const choice = choose(survey, flags)
    describe(path, survey, choice)
    // Opening the store would create its file.
    if (flags.dryRun && missingStoreOf(url)) return say('the archive is sound; nothing was changed')
    const work = async (database: StoredDatabase): Promise<void> => {
      if (flags.startJobs && !flags.dryRun && (await isRestored(database, choice))) {
        note("the store has the archive's buckets, so no point is restored")
        return start(database, choice)
      }
      const plan = await Plan.of(database, choice, flags, url.options.mergeTimes ?? false)
      for (const warning of plan.warnings) warn(warning)
      if (plan.problems.length > 0)
        throw new Error(`nothing was changed, because\n- ${plan.problems.join('\n- ')}`)
      if (flags.dryRun) return say('the archive is sound and fits the store; nothing was changed')
      await carryOut(database, plan, { file, survey, into: flags.into }).catch((error: unknown) => {
        throw new Error(
          `${messageOf(error)}\nthe restore is not finished: run the same command again to go on`,
        )
      })
      if (flags.startJobs) return start(database, choice)
      const held = describeJournals(runningJobs(choice.journals))
      if (held.length > 0)
        note(
          `switched off, in case the saved store still runs them: ${held.join(', ')}. Repeat this command with --start-jobs to start them`,
        )
    }
    // The plan has found every merge of times, so the writer need not remember each device to look for them.
    await withDatabase(url, work, { mergeTimes: true, ...BULK_OPTIONS })
  } finally {
    await file.close()
  }
}

function describe(path: string, { head }: Survey, { buckets, journals }: Choice): void {
  const values = buckets.reduce((sum, bucket) => sum + bucket.values, 0)
  const contents = [
    counted(buckets.length, 'bucket'),
    counted(values, 'value'),
    ...describeJournals(journals),
  ]
  say(`${path}, begun at ${head.startedAt}: ${contents.join(', ')}`)
}

async function isRestored({ buckets }: StoredDatabase, choice: Choice): Promise<boolean> {
  const present = new Set((await buckets.list()).flatMap(({ id, restoring }) => (restoring ? [] : id)))
  return choice.buckets.length > 0 && choice.buckets.every(({ bucket }) => present.has(bucket.id))
}

async function start(database: StoredDatabase, { journals }: Choice): Promise<void> {
  say(
    `started ${(await startJobs(database, journals)).join(', ') || 'nothing, since no task or pipe was running'}`,
  )
}

interface Source {
  readonly file: FileHandle
  readonly survey: Survey
  readonly into?: string
}

async function carryOut(database: StoredDatabase, plan: Plan, { file, survey, into }: Source): Promise<void> {
  if (plan.buckets.some(({ existing }) => existing)) note('resuming a restore that was interrupted')
  const fills = new Map<string, BucketFill>()
  for (const bucket of plan.buckets)
    fills.set(bucket.survey.bucket.id, await BucketFill.begin(database, bucket, survey.head.id, into))
  await withProgress('restoring', (advance) =>
    forEachOverlapped(partsToRestore(file, fills), async ({ fill, part, offset }) => {
      await (part.kind === 'points' ? fill.write(part.runs, offset) : fill.finish(offset))
      advance('', offset / survey.bytes)
    }),
  )
  // Only the buckets' ends prove that the file has not been cut since it was checked.
  if ([...fills.values()].some((fill) => !fill.isFinished))
    throw new Error('the archive changed while it was read')
  await addJournals(database, plan.journals)
  const displaced = await database.buckets.finishRestore(
    plan.buckets.map(({ bucket: { wasAdopted: _, ...bucket } }) => bucket),
  )
  for (const bucket of displaced) {
    if ((await database.measurementNames(bucket)).length === 0) await database.buckets.drop(bucket.id)
    else warn(`a system bucket of the store got points meanwhile, and is kept as ${quoted(bucket.name)}`)
  }
  for (const { survey: saved, bucket } of plan.buckets) {
    const values = fills.get(saved.bucket.id)?.restoredValues ?? 0
    const expired = values < saved.values ? `, without ${counted(saved.values - values, 'expired one')}` : ''
    say(`restored bucket ${quoted(bucket.name)}: ${counted(values, 'value')}${expired}`)
  }
  const added = describeJournals(plan.journals)
  if (added.length > 0) say(`restored ${added.join(', ')}`)
}

async function* partsToRestore(
  file: FileHandle,
  fills: ReadonlyMap<string, BucketFill>,
): AsyncGenerator<{ fill: BucketFill; part: PointsPart | BucketEnd; offset: number }> {
  for await (const { content, end } of readFrames(file)) {
    const part = decodePart(await content())
    if (part.kind !== 'points' && part.kind !== 'bucket end') continue
    const fill = fills.get(part.bucketId)
    if (fill && (part.kind === 'bucket end' || !fill.has(end.offset)))
      yield { fill, part, offset: end.offset }
  }
}

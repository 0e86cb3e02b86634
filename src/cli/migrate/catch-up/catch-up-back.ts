// The way back: brings InfluxDB what was written or deleted in the store and has not reached it. Unasked, it only adds.

import { digestOf } from '../../../database/edits/log.js'
import { complaintOf, hasSucceeded, isPassing } from '../../../mirror/answer.js'
import { linesOf, PointSender } from '../../../mirror/point-sender.js'
import { BatchBuilder } from '../../../model/batch.js'
import type { Bucket } from '../../../model/bucket.js'
import { InfluxError } from '../../../model/errors.js'
import { counted, quoted, say } from '../../terminal.js'
import { type Connection, retrying } from '../connection.js'
import { coversBuckets, type Job, type Migration } from '../job.js'
import { compareSlice, type Difference } from './differences.js'
import { droppedHere } from './drops.js'
import { Judge } from './judge.js'
import { removeThere } from './remove-there.js'
import { compareAgain, lasting } from './second-look.js'
import { forEachSlice, type Place } from './slices.js'
import { choiceAbout, mention, Tally, UNDECIDED } from './tally.js'

const VALUES_PER_WRITE = 20_000
const NOT_ALONE = 'it was deleted here, but cannot be deleted alone there: repeat the delete in InfluxDB'

/** Returns how many values differ where InfluxDB is behind. With `--verify-only` it writes nothing. */
export async function catchUpBack(
  migration: Migration,
  connection: Connection,
  jobs: readonly Job[],
): Promise<number> {
  const { database, flags } = migration
  const sender = new PointSender(connection.server, database.mappings)
  let { differences } = await droppedHere(migration, jobs)
  for (const bucket of await database.buckets.list()) {
    const job = jobs.find(({ target }) => target?.id === bucket.id)
    // A bucket that InfluxDB lacks was made here.
    if (!job && (flags.bucket || bucket.isSystem || bucket.adoption)) continue
    differences += await catchUpBucket(migration, connection, sender, bucket, job)
  }
  return differences
}

async function catchUpBucket(
  migration: Migration,
  connection: Connection,
  sender: PointSender,
  bucket: Bucket,
  job: Job | undefined,
): Promise<number> {
  const name = quoted(bucket.name)
  const { verifyOnly, deletes, prefer } = migration.flags
  const judge = await Judge.of(migration, bucket, job?.source)
  const owed = judge.owedThere()
  if (job && !verifyOnly && (deletes || prefer === 'iotdb'))
    await removeThere(migration, connection, job, judge)
  const lacking = new Tally('differs')
  let sent = 0
  let newer = 0

  async function settle(place: Place): Promise<number> {
    const { source, ...slice } = place
    // A slice that is read again is counted again.
    const found = { lacking: new Tally('differs'), newer: 0 }
    let wanted: Difference[] = []
    let doubted: Difference[] = []
    const flush = async (): Promise<void> => {
      // The run fails for the first that lasts, so the others are not worth waiting for.
      if (lacking.count + found.lacking.count === 0) doubted = await lasting(migration, place, doubted)
      for (const difference of doubted)
        found.lacking.add(
          difference,
          judge.verdictOn(difference) === 'undecided' ? UNDECIDED : choiceAbout(difference),
        )
      doubted = []
      if (verifyOnly) wanted = await lasting(migration, place, wanted)
      const refusal = verifyOnly
        ? ''
        : ((await send(sender, bucket, wanted)) ??
          (await send(sender, bucket, await overtaken(migration, place, wanted))))
      if (refusal === undefined) sent += wanted.length
      else for (const difference of wanted) found.lacking.add(difference, refusal)
      wanted = []
    }
    const values = await compareSlice(
      migration,
      { ...slice, runs: source?.read(slice.range) },
      async (some) => {
        await judge.edits.refresh()
        for (const difference of some) {
          const verdict = judge.verdictOn(difference)
          if (verdict === 'ours') wanted.push(difference)
          else if (verdict === 'to remove there')
            found.lacking.add(difference, verifyOnly ? 'it was deleted here' : NOT_ALONE)
          else if (verdict === 'undecided' || verdict === 'unconfirmed' || verdict === 'deleted here')
            doubted.push(difference)
          else found.newer++
          if (wanted.length + doubted.length >= VALUES_PER_WRITE) await flush()
        }
      },
    )
    await flush()
    lacking.join(found.lacking)
    newer += found.newer
    return values
  }

  await forEachSlice(migration, `comparing ${name}`, bucket, job?.measurements ?? [], (place) =>
    retrying(() => settle(place)),
  )
  lacking.show()
  if (lacking.count === 0 && coversBuckets(migration) && !verifyOnly)
    await migration.missed.settle(
      owed.flatMap(({ mirroredAs }) => mirroredAs ?? []),
      bucket.id,
    )
  say(
    `sent ${counted(sent, 'value')} of ${name} to InfluxDB, ${counted(lacking.count, 'difference')}${mention(newer, 'changed there')}`,
  )
  return lacking.count
}

/** Those that were written here again while they were being sent, so that InfluxDB has got the older value last. */
async function overtaken(
  migration: Migration,
  place: Place,
  sent: readonly Difference[],
): Promise<Difference[]> {
  const digests = new Map(sent.map(({ id, time, store }) => [`${time} ${id}`, store && digestOf(store)]))
  return (await compareAgain(migration, place, sent)).filter(
    ({ id, time, source }) => source && digests.get(`${time} ${id}`) === (source.digest ?? digestOf(source)),
  )
}

/** Returns why InfluxDB cannot have some of them, if that is so. */
async function send(
  sender: PointSender,
  bucket: Bucket,
  differences: readonly Difference[],
): Promise<string | undefined> {
  const batch = new BatchBuilder()
  for (const { key, field, time, source, store } of differences)
    if (store) batch.add(key, source?.time ?? time, [{ name: field, ...store }])
  const { bodies, problem } = await linesOf(batch.build())
  let refusal = problem
  for (const body of bodies) {
    const answer = await sender.send(bucket, body)
    if (isPassing(answer)) throw new InfluxError('unavailable', complaintOf(answer))
    if (!hasSucceeded(answer)) refusal ??= `it or a value sent with it was refused: ${complaintOf(answer)}`
  }
  return refusal
}

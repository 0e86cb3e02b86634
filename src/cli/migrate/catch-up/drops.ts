// Repeats the DROP of a database, policy, continuous query or user that a mirror has missed. It does so only while the side
// that has made it still lacks the thing, since that may have been made again.

import { formatRfc3339 } from '../../../compute/time/rfc3339.js'
import { Copier } from '../../../database/edits/copier.js'
import { reachOfRange } from '../../../database/edits/turns.js'
import { type Answer, answerOf, complaintOf, hasSucceeded } from '../../../mirror/answer.js'
import { withParameters } from '../../../mirror/influxdb-server.js'
import type { Side } from '../../../mirror/settings.js'
import type { Bucket } from '../../../model/bucket.js'
import { ALWAYS } from '../../../model/predicate.js'
import { ALL_TIME, nanosecondsOf, type TimeRange } from '../../../model/time.js'
import { openApi } from '../../../open/open.js'
import { quoted, say } from '../../terminal.js'
import { type Connection, identifier } from '../connection.js'
import { coversBuckets, type Job, type Migration } from '../job.js'
import type { MissedDrop } from './misses.js'
import { UNDECIDED } from './tally.js'

interface Listing {
  readonly results: readonly { readonly series?: readonly { name?: string; values?: unknown[][] }[] }[]
}

/**
 * The jobs whose buckets the store has dropped, and that must not be copied again. No log says which of their values the store
 * had, so InfluxDB may have got any of them since. They count as differences until the user has said which side is right.
 */
export async function droppedHere(
  { flags, missed }: Migration,
  all: readonly Job[],
): Promise<{ jobs: Job[]; differences: number }> {
  const jobs: Job[] = []
  let differences = 0
  for (const job of flags.prefer === 'influxdb' ? [] : all) {
    const drop = job.target ? undefined : missed.dropsHere(job.source.policy).at(-1)
    if (!drop) continue
    const droppedAt = nanosecondsOf(drop.at)
    const isInUse = (await countIn(job, { ...ALL_TIME, start: droppedAt })) > 0
    if (isInUse && !flags.back) continue
    // An empty one may get points before the way back drops it.
    const values =
      flags.prefer === 'iotdb' && !isInUse ? 0 : Math.max(await countIn(job, ALL_TIME), flags.back ? 1 : 0)
    const advice = isInUse ? 'it has later points, so first bring those here' : UNDECIDED
    const fact = `${quoted(job.settings.name)} was dropped here at ${formatRfc3339(droppedAt)}, and InfluxDB still has it`
    say(values > 0 ? `differs  ${fact}; ${advice}` : `left out ${fact}`)
    jobs.push(job)
    differences += values
  }
  return { jobs, differences }
}

async function countIn({ measurements }: Job, range: TimeRange): Promise<number> {
  let values = 0
  for (const measurement of measurements) values += await measurement.count(range)
  return values
}

/** It comes last in a run, and only after one that has found the two sides equal and has looked at all of them. */
export async function repeatDrops(
  migration: Migration,
  connection: Connection,
  jobs: readonly Job[],
): Promise<void> {
  const { flags, missed } = migration
  if (flags.dryRun || flags.verifyOnly || flags.bucket || !coversBuckets(migration)) return
  const [maker, other] = flags.back ? (['iotdb', 'influxdb'] as const) : (['influxdb', 'iotdb'] as const)
  const ask = (side: Side, q: string): Promise<Answer> => askSide(migration, connection, side, q)
  for (const { id } of missed.unsettled.filter(({ side }) => side === maker)) {
    for (const drop of missed.drops.filter((each) => each.id === id)) {
      const isThere = async (side: Side): Promise<boolean> => holds(await ask(side, listingOf(drop)), drop)
      if ((await isThere(maker)) || !(await isThere(other))) continue
      if (flags.back && drop.kind === 'database' && flags.prefer !== 'iotdb') continue
      const statement = statementOf(drop)
      const buckets = jobs.filter(
        ({ source, target }) => source.id && !target && missed.dropsHere(source.policy).includes(drop),
      )
      await whileEmpty(migration, flags.back ? [] : await bucketsOf(migration, drop), async () => {
        // InfluxDB 2.x has no such statements.
        if (flags.back && jobs[0]?.source.id)
          for (const { source } of buckets) await connection.change('DELETE', `/api/v2/buckets/${source.id}`)
        else {
          const answer = await ask(other, statement)
          if (!hasSucceeded(answer))
            throw new Error(`cannot repeat ${quoted(statement)}: ${complaintOf(answer)}`)
        }
        say(`repeated ${quoted(statement)}`)
      })
    }
    await missed.settle([id])
  }
}

/** Those that it would take from the store. */
async function bucketsOf({ database }: Migration, drop: MissedDrop): Promise<Bucket[]> {
  if (drop.kind !== 'database') return []
  const ids = (await database.mappings.list())
    .filter(
      (each) =>
        each.database === drop.database && (drop.policy ?? each.retentionPolicy) === each.retentionPolicy,
    )
    .map(({ bucketId }) => bucketId)
  return (await database.buckets.list()).filter(({ id }) => ids.includes(id))
}

/** Buckets here go only if repeating the deletes has left them empty. A write that comes after the look waits for the turn. */
async function whileEmpty(
  migration: Migration,
  [bucket, ...others]: readonly Bucket[],
  drop: () => Promise<void>,
): Promise<void> {
  if (!bucket) return drop()
  const { database } = migration
  const copier = new Copier(database.catalog, await database.buckets.current(bucket))
  await copier
    .turn(reachOfRange(ALL_TIME), async () => {
      const held = await database.measurements({ bucket, range: ALL_TIME, predicate: ALWAYS })
      if (held.length === 0) await whileEmpty(migration, others, drop)
    })
    .finally(() => copier.withdraw())
}

function statementOf(drop: MissedDrop): string {
  if (drop.kind === 'user') return `DROP USER ${identifier(drop.name)}`
  const database = identifier(drop.database)
  if (drop.kind === 'query') return `DROP CONTINUOUS QUERY ${identifier(drop.name)} ON ${database}`
  return drop.policy === undefined
    ? `DROP DATABASE ${database}`
    : `DROP RETENTION POLICY ${identifier(drop.policy)} ON ${database}`
}

function listingOf(drop: MissedDrop): string {
  if (drop.kind !== 'database') return drop.kind === 'user' ? 'SHOW USERS' : 'SHOW CONTINUOUS QUERIES'
  return drop.policy === undefined
    ? 'SHOW DATABASES'
    : `SHOW RETENTION POLICIES ON ${identifier(drop.database)}`
}

function holds(listing: Answer, drop: MissedDrop): boolean {
  if (!hasSucceeded(listing)) {
    const complaint = complaintOf(listing)
    if (/database not found|not implemented/.test(complaint)) return false
    throw new Error(`cannot tell whether to repeat ${quoted(statementOf(drop))}: ${complaint}`)
  }
  const [{ series = [] }] = (JSON.parse(String(listing.body)) as Listing).results
  const wanted = drop.kind === 'database' ? (drop.policy ?? drop.database) : drop.name
  return series.some(
    ({ name, values = [] }) =>
      (drop.kind !== 'query' || name === drop.database) && values.some(([first]) => first === wanted),
  )
}

function askSide(
  { database, url }: Migration,
  { server }: Connection,
  side: Side,
  q: string,
): Promise<Answer> {
  const request = { method: 'POST', url: withParameters('/query', { q }), headers: {} }
  return answerOf(() =>
    side === 'iotdb'
      ? openApi(database, url, { trusted: true }).handle(request)
      : server.send(server.signed(request)),
  )
}

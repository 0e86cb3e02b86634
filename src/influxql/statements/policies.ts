import { formatSeconds } from '../../compute/time/calendar.js'
import { defaultShardSeconds, shardSecondsOf } from '../../compute/time/shards.js'
import type { BucketSettings } from '../../model/bucket.js'
import { bucketNameOf, DEFAULT_POLICY } from '../../model/bucket.js'
import { hasCode, InfluxError } from '../../model/errors.js'
import { NANOSECONDS } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { databaseNotFound, databaseOf, type Policy, policiesOf, policyNotFound } from '../places.js'
import { listing, type Rows } from '../result.js'
import type { CreateDatabase, PolicySettings, PolicyStatement } from '../syntax/ast.js'

// The policy `autogen` of a database is the bucket `db`, and any other is the bucket `db/policy`.

const HOUR = 3600

type Retention = Required<Pick<BucketSettings, 'retentionSeconds' | 'shardGroupSeconds'>>

export async function showDatabases(context: QueryContext): Promise<Rows> {
  const names = new Set((await policiesOf(undefined, context)).map(({ database }) => database))
  return listing(
    'databases',
    ['name'],
    [...names].map((name) => [name]),
  )
}

export async function showPolicies(database: string | undefined, context: QueryContext): Promise<Rows> {
  const rows = (await policiesOf(databaseOf({ database }, context), context)).map(
    ({ name, bucket, isDefault }) => {
      return [
        name,
        formatSeconds(bucket.retentionSeconds),
        formatSeconds(shardSecondsOf(bucket)),
        1n,
        isDefault,
      ]
    },
  )
  return listing('', ['name', 'duration', 'shardGroupDuration', 'replicaN', 'default'], rows)
}

/** Repeating the statement changes nothing. */
export async function createDatabase(
  { database, with: settings }: CreateDatabase,
  context: QueryContext,
): Promise<void> {
  const name = settings?.policy ?? DEFAULT_POLICY
  const retention = retentionOf(settings ?? {})
  const policies = await policiesOf(database, context)
  const policy =
    policies.length === 0
      ? await addPolicy(database, name, retention, context)
      : policies.find((each) => each.name === name)
  if (settings === undefined) return
  if (
    policy === undefined ||
    !hasRetention(policy, retention) ||
    (policies.length > 0 && !policy.isDefault)
  ) {
    throw new InfluxError('conflict', 'retention policy conflicts with an existing policy')
  }
  await makeDefault(policy, context)
}

export async function createPolicy(statement: PolicyStatement, context: QueryContext): Promise<void> {
  const { database, policy: name } = statement
  const retention = retentionOf(statement)
  const policy =
    (await findPolicy(statement, context)) ?? (await addPolicy(database, name, retention, context))
  if (!hasRetention(policy, retention)) throw new InfluxError('conflict', 'retention policy already exists')
  if (statement.isDefault) await makeDefault(policy, context)
}

export async function alterPolicy(statement: PolicyStatement, context: QueryContext): Promise<void> {
  const policy = await findPolicy(statement, context)
  if (policy === undefined) throw policyNotFound(statement.policy)
  const { bucket } = policy
  const retention = retentionOf({
    duration: statement.duration ?? BigInt(bucket.retentionSeconds) * NANOSECONDS.s,
    shardDuration: statement.shardDuration ?? BigInt(shardSecondsOf(bucket)) * NANOSECONDS.s,
  })
  if (!hasRetention(policy, retention)) await context.database.buckets.update(bucket.id, retention)
  if (statement.isDefault) await makeDefault(policy, context)
}

/** Drops one policy of a database, or all. A bucket that only lends itself to the database keeps its data. */
export async function dropPolicies(
  database: string,
  name: string | undefined,
  context: QueryContext,
): Promise<void> {
  const policies = (await policiesOf(database, context)).filter(
    (policy) => name === undefined || policy.name === name,
  )
  // A system bucket refuses to be dropped. It comes first, so that the statement then fails as a whole.
  policies.sort((a, b) => Number(b.bucket.isSystem ?? false) - Number(a.bucket.isSystem ?? false))
  for (const { bucket, mappingId, name } of policies) {
    const isOwn =
      bucket.name === bucketNameOf({ database, retentionPolicy: name }) ||
      bucket.name === `${database}/${name}`
    await (isOwn ? context.database.buckets.drop(bucket.id) : context.database.mappings.remove(mappingId))
  }
  if (name === undefined && policies.length > 0) await context.onDatabaseDropped?.(database)
}

async function findPolicy(
  { database, policy }: PolicyStatement,
  context: QueryContext,
): Promise<Policy | undefined> {
  const policies = await policiesOf(database, context)
  if (policies.length === 0) throw databaseNotFound(database)
  return policies.find(({ name }) => name === policy)
}

/** Another process may make the same one at the same moment, which is as good. */
async function addPolicy(
  database: string,
  name: string,
  retention: Retention,
  context: QueryContext,
): Promise<Policy> {
  if ([database, name].some((text) => /^\.{0,2}$|[/\\\p{Cc}]/u.test(text))) throw invalid('invalid name')
  try {
    await context.database.buckets.create({
      name: bucketNameOf({ database, retentionPolicy: name }),
      ...retention,
    })
  } catch (error) {
    if (!hasCode(error, 'conflict')) throw error
  }
  const policy = (await policiesOf(database, context)).find((each) => each.name === name)
  if (policy === undefined)
    throw new InfluxError(
      'conflict',
      `the bucket ${bucketNameOf({ database, retentionPolicy: name })} is in other use`,
    )
  return policy
}

async function makeDefault({ isDefault, mappingId }: Policy, context: QueryContext): Promise<void> {
  if (!isDefault) await context.database.mappings.update(mappingId, { isDefault: true })
}

function retentionOf({ duration = 0n, shardDuration = 0n }: PolicySettings): Retention {
  if (duration !== 0n && duration < NANOSECONDS.h)
    throw invalid('retention policy duration must be at least 1h0m0s')
  const retentionSeconds = Number(duration / NANOSECONDS.s)
  const shardGroupSeconds =
    shardDuration === 0n
      ? defaultShardSeconds(retentionSeconds)
      : Math.max(HOUR, Number(shardDuration / NANOSECONDS.s))
  if (retentionSeconds !== 0 && retentionSeconds < shardGroupSeconds) {
    throw invalid('retention policy duration must be greater than the shard duration')
  }
  return { retentionSeconds, shardGroupSeconds }
}

function hasRetention({ bucket }: Policy, { retentionSeconds, shardGroupSeconds }: Retention): boolean {
  return bucket.retentionSeconds === retentionSeconds && shardSecondsOf(bucket) === shardGroupSeconds
}

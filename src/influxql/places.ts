import { regexPredicate } from '../compute/text/regex.js'
import type { Bucket } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import { ALWAYS, anyOf, equals, type Predicate } from '../model/predicate.js'
import type { QueryContext } from './context.js'
import { invalid } from './errors.js'
import type { Measurement, Place } from './syntax/ast.js'

/** A retention policy of a database, which is a bucket. */
export interface Policy {
  readonly database: string
  readonly name: string
  readonly isDefault: boolean
  readonly mappingId: string
  readonly bucket: Bucket
}

export function databaseOf(place: Place, context: QueryContext): string {
  const database = place.database ?? context.defaultDatabase
  if (!database) throw invalid('database name required')
  return database
}

/** Those of one database, or of all, in the order in which their buckets were made. */
export async function policiesOf(database: string | undefined, context: QueryContext): Promise<Policy[]> {
  const mappings = await context.database.mappings.list()
  const wanted = mappings.filter((mapping) => database === undefined || mapping.database === database)
  // A second listing would cost a statement, and only tells the order.
  const buckets =
    wanted.length === 1
      ? [await context.database.buckets.byId(wanted[0].bucketId)].filter((bucket) => bucket !== undefined)
      : await context.database.buckets.list()
  return buckets.flatMap((bucket) =>
    wanted
      .filter((mapping) => mapping.bucketId === bucket.id)
      .map(({ id, database, retentionPolicy, isDefault }) => ({
        database,
        name: retentionPolicy,
        isDefault,
        mappingId: id,
        bucket,
      })),
  )
}

/** Every bucket of a database, each once. */
export async function bucketsOf(database: string, context: QueryContext): Promise<Bucket[]> {
  const buckets = [...new Set((await policiesOf(database, context)).map(({ bucket }) => bucket))]
  // A listing may be a moment old, where a look-up by name is not.
  return buckets.length > 0 ? buckets : [await bucketOf({ database }, context)]
}

export async function bucketOf(place: Place, context: QueryContext): Promise<Bucket> {
  const database = databaseOf(place, context)
  const policy = place.policy ?? context.defaultPolicy
  const bucket = await context.database.mappings.resolve(database, policy)
  if (bucket !== undefined) return bucket
  if ((await policiesOf(database, context)).length === 0) throw databaseNotFound(database)
  throw policy ? policyNotFound(policy) : invalid(`default retention policy not set for: ${database}`)
}

export function databaseNotFound(database: string): InfluxError {
  return new InfluxError('not found', `database not found: ${database}`)
}

export function policyNotFound(policy: string): InfluxError {
  return new InfluxError('not found', `retention policy not found: ${policy}`)
}

/** No sources are all measurements. */
export function measurementPredicate(sources: readonly Measurement[]): Predicate {
  if (sources.length === 0) return ALWAYS
  return anyOf(
    sources.map(({ name }) =>
      typeof name === 'string' ? equals('measurement', name) : regexPredicate('measurement', name),
    ),
  )
}

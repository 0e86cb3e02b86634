import type { Bucket } from '../../model/bucket.js'
import { allOf, isOneOf } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { ALL_TIME } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { isTime, splitCondition } from '../expressions/condition.js'
import { StoredCondition } from '../expressions/stored-condition.js'
import { bucketOf, bucketsOf, databaseOf, measurementPredicate } from '../places.js'
import { type Delete, type Measurement, nodesOf, referencesOf } from '../syntax/ast.js'

/** DELETE works on one policy, as in InfluxDB 2.x. A DROP works on all policies, and over all time. */
export async function runDelete(
  { verb, sources, condition: where }: Delete,
  context: QueryContext,
): Promise<void> {
  if (verb !== 'DELETE' && nodesOf(where).some(isTime))
    throw invalid(`${verb} doesn't support time in WHERE clause`)
  const { range, condition } = splitCondition(where, context)
  const stored = new StoredCondition(condition)
  const fieldNames = referencesOf(condition).flatMap(({ name, type }) => (type === 'tag' ? [] : name))

  async function scopesOf(source?: Measurement): Promise<Scope[]> {
    const place = { database: databaseOf({}, context), policy: source?.policy }
    const isOnePolicy = verb === 'DELETE' || place.policy !== undefined
    const buckets: Bucket[] = isOnePolicy
      ? [await bucketOf(place, context)]
      : await bucketsOf(place.database, context)
    const predicate = measurementPredicate(source === undefined ? [] : [source])
    return buckets.map((bucket) => ({ bucket, range, predicate, signal: context.signal }))
  }
  const scopes = (await Promise.all(sources.length === 0 ? [scopesOf()] : sources.map(scopesOf))).flat()

  for (const scope of scopes) {
    if (!stored.isOnlyTagTests || (await holdsFields(scope, fieldNames, context))) {
      throw invalid(
        'fields not supported in WHERE clause during deletion: compare tags with strings or regexes',
      )
    }
  }
  for (const scope of scopes) {
    await context.database.delete({ ...scope, predicate: allOf([scope.predicate, stored.seriesPredicate]) })
  }
}

/** Taken for a missing tag, a field would make `status != 'ok'` match every series. */
async function holdsFields(
  scope: Scope,
  names: readonly string[],
  { database }: QueryContext,
): Promise<boolean> {
  if (names.length === 0) return false
  const predicate = allOf([scope.predicate, isOneOf('field', names)])
  return (await database.measurements({ ...scope, range: ALL_TIME, predicate })).length > 0
}

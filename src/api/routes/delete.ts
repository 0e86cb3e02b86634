import { formatRfc3339, parseRfc3339 } from '../../compute/time/rfc3339.js'
import type { Bucket } from '../../model/bucket.js'
import { InfluxError } from '../../model/errors.js'
import { MAX_TIME, MIN_TIME, type TimeRange } from '../../model/time.js'
import { tooLarge } from '../body.js'
import { parseDeletePredicate } from '../delete-predicate.js'
import { V2_CHANGES } from '../families.js'
import { type ApiResponse, NO_CONTENT, type Route, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { bucketNotFound, findBucket, idIn, requireOrganization } from '../parameters.js'

export const DELETE_ROUTE: Route = {
  methods: ['POST'],
  path: '/api/v2/delete',
  family: V2_CHANGES,
  load: 'write',
  handle: deletePoints,
}

async function deletePoints(context: RouteContext): Promise<ApiResponse> {
  const { database, limits, query, signal } = context
  const body = new JsonObject(await context.json())
  const range = deletedRangeIn(body)
  const text = body.string('predicate') ?? ''
  if (text.length > limits.maxQueryBytes) throw tooLarge('the predicate', limits, 'maxQueryBytes')
  const predicate = parseDeletePredicate(text)
  requireOrganization(query)
  await database.delete({ bucket: await bucketOf(context), range, predicate, signal })
  return NO_CONTENT
}

/** Unlike a query's, this range includes its stop. */
export function deletedRangeIn(body: JsonObject): TimeRange {
  return { start: boundIn(body, 'start'), stop: boundIn(body, 'stop') + 1n }
}

function boundIn(body: JsonObject, name: string): bigint {
  const time = parseRfc3339(body.string(name) ?? '')
  if (time === undefined)
    throw new InfluxError('invalid', `invalid RFC3339Nano for field ${name}, example: 2009-01-02T23:00:00Z`)
  if (time < MIN_TIME || time > MAX_TIME) {
    const span = `between ${formatRfc3339(MIN_TIME)} and ${formatRfc3339(MAX_TIME)}`
    throw new InfluxError('invalid', `invalid ${name} time: it must lie ${span}`)
  }
  return time
}

async function bucketOf({ directory, query }: RouteContext): Promise<Bucket> {
  const id = idIn(query, 'bucketID')
  const name = query.get('bucket') ?? ''
  if (!id && !name) throw new InfluxError('invalid', 'Please provide either bucketID or bucket')
  const bucket = await (id ? directory.buckets.byId(id) : findBucket(directory, name))
  if (bucket === undefined) throw bucketNotFound(id ? undefined : name)
  return bucket
}

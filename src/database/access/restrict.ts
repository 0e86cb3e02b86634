// Wraps a database so that a caller can do only what their token allows. This is the one place that enforces rights to
// buckets, so no route, language or dialect can forget them. A lookup finds a bucket that may be read or written, while
// a listing shows only those that may be read.

import type { Bucket, Buckets, Mappings } from '../../model/bucket.js'
import type { Database } from '../../model/database.js'
import { InfluxError } from '../../model/errors.js'
import type { Scope } from '../../model/scan.js'
import {
  type Caller,
  DELETES,
  demand,
  may,
  mayChangePoints,
  POINTS,
  readOnlyRefusal,
  refusalCode,
} from './caller.js'

export function restrict(database: Database, caller: Caller): Database {
  if (caller.permissions === 'all') return database

  function readable(bucket: Bucket): Bucket {
    if (may(caller, 'read', 'buckets', bucket.id)) return bucket
    throw notFound(bucket.name)
  }

  function checked<Request extends Scope>(request: Request): Request {
    readable(request.bucket)
    return request
  }

  return {
    buckets: restrictBuckets(database.buckets, caller),
    mappings: restrictMappings(database.mappings, caller),

    async *scan(request) {
      yield* database.scan(checked(request))
    },
    async *summarize(request) {
      yield* database.summarize(checked(request))
    },
    explain: async (request) => database.explain(checked(request)),
    series: async (scope) => database.series(checked(scope)),
    measurements: async (scope) => database.measurements(checked(scope)),
    tagValues: async (scope, key) => database.tagValues(checked(scope), key),
    measurementNames: async (bucket) => database.measurementNames(readable(bucket)),
    schema: async (bucket, measurement, names) => database.schema(readable(bucket), measurement, names),
    async pathsOf(bucket, series) {
      if (typeof bucket !== 'string') return database.pathsOf(readable(bucket), series)
      // A new bucket may continue the tag order of a dropped one.
      if (!may(caller, 'read', 'buckets')) throw notFound(bucket)
      return database.pathsOf(bucket, series)
    },

    async write(bucket, batch, signal) {
      demandWrite(caller, bucket)
      return database.write(bucket, batch, signal)
    },
    async delete(scope) {
      if (caller.isReadOnly) throw readOnlyRefusal()
      if (!mayChangePoints(caller, DELETES, scope.bucket.id))
        throw new InfluxError(refusalCode(caller), 'insufficient permissions to delete')
      return database.delete(scope)
    },
  }
}

function notFound(name: string): InfluxError {
  return new InfluxError('not found', `could not find bucket ${JSON.stringify(name)}`)
}

export function demandWrite(caller: Caller, bucket: Bucket): void {
  if (caller.isReadOnly) throw readOnlyRefusal()
  if (!mayChangePoints(caller, POINTS, bucket.id))
    throw new InfluxError(refusalCode(caller), 'insufficient permissions for write')
}

function ifKnownTo(caller: Caller, bucket: Bucket | undefined): Bucket | undefined {
  if (bucket === undefined) return undefined
  return may(caller, 'read', 'buckets', bucket.id) || mayChangePoints(caller, POINTS, bucket.id)
    ? bucket
    : undefined
}

/**
 * Whoever gives a bucket a name decides where everybody's writes to that name go, also if it is free so far:
 * they would have created a bucket of their own. So naming takes the right to create buckets, and must not
 * lead writes from a bucket that the caller may not read to one that it may.
 */
function demandNaming(caller: Caller, bucketId: string): void {
  demand(caller, 'write', 'buckets')
  if (may(caller, 'read', 'buckets', bucketId)) demand(caller, 'read', 'buckets')
}

function restrictBuckets(buckets: Buckets, caller: Caller): Buckets {
  return {
    list: async () => (await buckets.list()).filter(({ id }) => may(caller, 'read', 'buckets', id)),
    byName: async (name) => ifKnownTo(caller, await buckets.byName(name)),
    byId: async (id) => ifKnownTo(caller, await buckets.byId(id)),
    async create(settings) {
      demand(caller, 'write', 'buckets')
      return buckets.create(settings)
    },
    async update(id, changes) {
      demand(caller, 'write', 'buckets', id)
      // Clients send the name along with other changes. Leaving it out cannot undo someone else's rename.
      if (changes.name === undefined || changes.name === (await buckets.byId(id))?.name)
        return buckets.update(id, { ...changes, name: undefined })
      demandNaming(caller, id)
      return buckets.update(id, changes)
    },
    async drop(id) {
      demand(caller, 'write', 'buckets', id)
      return buckets.drop(id)
    },
  }
}

function restrictMappings(mappings: Mappings, caller: Caller): Mappings {
  /** The buckets of a mapping's database. A change to one mapping can pass the default to any of them. */
  async function bucketsBeside(id: string): Promise<string[]> {
    const all = await mappings.list()
    const mapping = all.find((each) => each.id === id)
    if (mapping !== undefined)
      return all.filter(({ database }) => database === mapping.database).map(({ bucketId }) => bucketId)
    // An id that is not listed may still be that of a bucket whose virtual mapping is hidden.
    demandNaming(caller, id)
    return []
  }

  return {
    list: async () =>
      (await mappings.list()).filter(({ bucketId }) => may(caller, 'read', 'buckets', bucketId)),
    resolve: async (database, policy) => ifKnownTo(caller, await mappings.resolve(database, policy)),
    async create(mapping) {
      demand(caller, 'write', 'buckets', mapping.bucketId)
      demandNaming(caller, mapping.bucketId)
      return mappings.create(mapping)
    },
    // Even an empty change stores a virtual mapping, which then keeps its names when the bucket is renamed.
    async update(id, changes) {
      for (const bucketId of await bucketsBeside(id)) demandNaming(caller, bucketId)
      return mappings.update(id, changes)
    },
    async remove(id) {
      const bucketIds = await bucketsBeside(id)
      for (const bucketId of bucketIds) demand(caller, 'write', 'buckets', bucketId)
      if (bucketIds.some((bucketId) => may(caller, 'read', 'buckets', bucketId)))
        for (const bucketId of bucketIds) demand(caller, 'read', 'buckets', bucketId)
      return mappings.remove(id)
    },
  }
}

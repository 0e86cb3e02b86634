import { type Bucket, type Buckets, DEFAULT_POLICY, type Mapping, type Mappings } from '../../model/bucket.js'
import type { Database } from '../../model/database.js'
import { InfluxError } from '../../model/errors.js'
import type { Scope } from '../../model/scan.js'
import { type Caller, demand, may } from './caller.js'

/**
 * The one place that enforces a token's rights to buckets, for every route, language and dialect. A lookup
 * finds a bucket that may be read or written; a listing shows only those that may be read.
 */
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
      demandDelete(caller, scope.bucket)
      return database.delete(scope)
    },
  }
}

function notFound(name: string): InfluxError {
  return new InfluxError('not found', `could not find bucket ${JSON.stringify(name)}`)
}

export function demandWrite(caller: Caller, bucket: Bucket): void {
  if (!may(caller, 'write', 'buckets', bucket.id))
    throw new InfluxError('forbidden', 'insufficient permissions for write')
}

function demandDelete(caller: Caller, bucket: Bucket): void {
  if (!may(caller, 'write', 'buckets', bucket.id))
    throw new InfluxError('forbidden', 'insufficient permissions to delete')
}

function ifKnownTo(caller: Caller, bucket: Bucket | undefined): Bucket | undefined {
  if (bucket === undefined) return undefined
  return may(caller, 'read', 'buckets', bucket.id) || may(caller, 'write', 'buckets', bucket.id)
    ? bucket
    : undefined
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
      // A bucket named `db` takes the 1.x writes of one named `db/autogen`.
      const hidden = changes.name && (await buckets.byName(`${changes.name}/${DEFAULT_POLICY}`))
      if (hidden && (await buckets.byId(id))?.name !== changes.name)
        demand(caller, 'write', 'buckets', hidden.id)
      return buckets.update(id, changes)
    },
    async drop(id) {
      demand(caller, 'write', 'buckets', id)
      return buckets.drop(id)
    },
  }
}

function restrictMappings(mappings: Mappings, caller: Caller): Mappings {
  /** One mapping can take a database's default, and with it the writes meant for another of its buckets. */
  function demandDatabase(all: readonly Mapping[], database: string | undefined): void {
    for (const mapping of all)
      if (mapping.database === database) demand(caller, 'write', 'buckets', mapping.bucketId)
  }

  async function demandMapping(id: string): Promise<void> {
    const all = await mappings.list()
    const mapping = all.find((each) => each.id === id)
    // An id that is not listed may still be that of a bucket whose virtual mapping is hidden.
    if (mapping === undefined) demand(caller, 'write', 'buckets')
    demandDatabase(all, mapping?.database)
  }

  return {
    list: async () =>
      (await mappings.list()).filter(({ bucketId }) => may(caller, 'read', 'buckets', bucketId)),
    resolve: async (database, policy) => ifKnownTo(caller, await mappings.resolve(database, policy)),
    async create(mapping) {
      demand(caller, 'write', 'buckets', mapping.bucketId)
      demandDatabase(await mappings.list(), mapping.database)
      return mappings.create(mapping)
    },
    async update(id, changes) {
      await demandMapping(id)
      return mappings.update(id, changes)
    },
    async remove(id) {
      await demandMapping(id)
      return mappings.remove(id)
    },
  }
}

import type { Buckets } from '../model/bucket.js'
import type { Database } from '../model/database.js'

/** A database that passes on whatever `changes` does not replace. */
export function overriding(database: Database, changes: Partial<Database>): Database {
  return {
    buckets: database.buckets,
    mappings: database.mappings,
    scan: (request) => database.scan(request),
    summarize: (request) => database.summarize(request),
    explain: (request) => database.explain(request),
    series: (scope) => database.series(scope),
    measurements: (scope) => database.measurements(scope),
    tagValues: (scope, key) => database.tagValues(scope, key),
    measurementNames: (bucket) => database.measurementNames(bucket),
    schema: (bucket, measurement, names) => database.schema(bucket, measurement, names),
    write: (bucket, batch, signal) => database.write(bucket, batch, signal),
    delete: (scope) => database.delete(scope),
    pathsOf: (bucket, series) => database.pathsOf(bucket, series),
    ...changes,
  }
}

/** The same for a database's buckets. */
export function overridingBuckets(buckets: Buckets, changes: Partial<Buckets>): Buckets {
  return {
    list: () => buckets.list(),
    byName: (name) => buckets.byName(name),
    byId: (id) => buckets.byId(id),
    create: (settings) => buckets.create(settings),
    update: (id, settings) => buckets.update(id, settings),
    drop: (id) => buckets.drop(id),
    ...changes,
  }
}

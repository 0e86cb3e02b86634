import type { Place } from '../../changes/stamps.js'
import { overriding } from '../../database/overriding.js'
import type { Bucket } from '../../model/bucket.js'
import type { Database } from '../../model/database.js'
import type { Scope } from '../../model/scan.js'
import { possibleTexts } from '../../tree/read/evaluate.js'

/** Notes where one run of a query has looked, since only a change there can change its answer. */
export class Reads {
  /** By the bucket's id. Undefined stands for all its measurements. */
  readonly #measurements = new Map<string, Set<string> | undefined>()

  get places(): Place[] {
    return Array.from(this.#measurements, ([bucketId, names]) => ({
      bucketId,
      measurements: names && [...names],
    }))
  }

  watching(database: Database): Database {
    const noted = <Request extends Scope>(request: Request): Request => {
      this.#note(request.bucket, possibleTexts(request.predicate, 'measurement'))
      return request
    }
    return overriding(database, {
      scan: (request) => database.scan(noted(request)),
      summarize: (request) => database.summarize(noted(request)),
      series: (scope) => database.series(noted(scope)),
      measurements: (scope) => database.measurements(noted(scope)),
      tagValues: (scope, key) => database.tagValues(noted(scope), key),
      measurementNames: (bucket) => database.measurementNames(this.#note(bucket)),
      schema: (bucket, measurement, names) =>
        database.schema(this.#note(bucket, [measurement]), measurement, names),
    })
  }

  #note(bucket: Bucket, names?: Iterable<string>): Bucket {
    const known = this.#measurements.has(bucket.id) ? this.#measurements.get(bucket.id) : new Set<string>()
    for (const name of names ?? []) known?.add(name)
    this.#measurements.set(bucket.id, names && known)
    return bucket
  }
}

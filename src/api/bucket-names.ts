// InfluxDB 1.8 served the 2.x routes too, and read a bucket's name there as `database/policy`, where an empty or
// missing policy is the default one. Such a name leads to the mapped bucket, unless a bucket has that very name.
import { overriding, overridingBuckets } from '../database/overriding.js'
import type { Bucket } from '../model/bucket.js'
import type { Database } from '../model/database.js'
import type { Directory, Session } from './http.js'

export async function bucketNamed(
  { buckets, mappings }: Directory,
  name: string,
): Promise<Bucket | undefined> {
  const exact = await buckets.byName(name)
  if (exact !== undefined) return exact
  const [database, ...policy] = name.split('/')
  return mappings.resolve(database, policy.join('/') || undefined)
}

/**
 * The caller's database, which also finds buckets by those names. A name is resolved among all buckets first, so
 * that it means the same one to every token, and only then held to the caller's permissions.
 */
export function withMappedNames({ database, directory }: Session): Database {
  const { buckets } = database
  return overriding(database, {
    buckets: overridingBuckets(buckets, {
      async byName(name) {
        const bucket = await bucketNamed(directory, name)
        return bucket && buckets.byId(bucket.id)
      },
    }),
  })
}

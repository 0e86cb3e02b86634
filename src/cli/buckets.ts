import { checkBucketName } from '../api/parameters.js'
import type { Bucket, BucketSettings, PolicyName } from '../model/bucket.js'
import type { Database } from '../model/database.js'
import { hasCode } from '../model/errors.js'

/** The bucket of that name, which is created if it is missing. */
export async function ensureBucket({ buckets }: Database, settings: BucketSettings): Promise<Bucket> {
  const existing = await buckets.byName(settings.name)
  if (existing) return existing
  checkBucketName(settings.name)
  try {
    return await buckets.create(settings)
  } catch (error) {
    const rival = hasCode(error, 'conflict') ? await buckets.byName(settings.name) : undefined
    if (!rival) throw error
    return rival
  }
}

/** Makes the 1.x name lead to the bucket. False if it is taken by another. */
export async function ensureMapping(
  { mappings }: Database,
  bucket: Bucket,
  name: PolicyName & { readonly isDefault: boolean },
): Promise<boolean> {
  const { database, retentionPolicy, isDefault } = name
  const existing = (await mappings.list()).find(
    (each) => each.database === database && each.retentionPolicy === retentionPolicy,
  )
  if (existing && !existing.virtual) {
    if (existing.bucketId !== bucket.id) return false
    if (isDefault && !existing.isDefault) await mappings.update(existing.id, { isDefault })
  } else if (existing?.bucketId !== bucket.id || isDefault) {
    await mappings.create({ database, retentionPolicy, isDefault, bucketId: bucket.id })
  }
  return true
}

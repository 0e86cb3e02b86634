import { type Bucket, bucketNameOf, type PolicyName } from '../../model/bucket.js'
import type { Database } from '../../model/database.js'
import { ensureBucket, ensureMapping } from '../buckets.js'
import { quoted } from '../terminal.js'

const AUTOGEN = 'autogen'

/** The buckets that one `write` fills, which it creates where it may. */
export class Destinations {
  /** Those that the store did not know before. */
  readonly #newDatabases = new Set<string>()

  constructor(
    private readonly database: Database,
    private readonly mayCreate: boolean,
  ) {}

  async named(name: string): Promise<Bucket> {
    if (!this.mayCreate && !(await this.database.buckets.byName(name)))
      throw new Error(`bucket ${quoted(name)} not found`)
    return ensureBucket(this.database, { name, retentionSeconds: 0 })
  }

  /** An export lists its policies in any order and marks no default, so that becomes `autogen`, or else the first. */
  async ofPolicy({ database, retentionPolicy }: PolicyName): Promise<Bucket> {
    const { mappings } = this.database
    const mapped = await mappings.resolve(database, retentionPolicy)
    if (mapped) return mapped
    const isFirst = !(await mappings.resolve(database))
    if (isFirst) this.#newDatabases.add(database)
    const policy = { database, retentionPolicy: retentionPolicy || AUTOGEN }
    const bucket = await this.named(bucketNameOf(policy))
    const isDefault = isFirst || (policy.retentionPolicy === AUTOGEN && this.#newDatabases.has(database))
    await ensureMapping(this.database, bucket, { ...policy, isDefault })
    return bucket
  }
}

// Keeps the store's TTL in step with each bucket's retention.

import { InfluxError } from '../model/errors.js'
import type { Store } from '../stores/store.js'
import type { BucketRecord } from './bucket-record.js'
import type { BucketRegistry } from './bucket-registry.js'
import { withId } from './bucket-state.js'
import type { Journal } from './journal.js'

export class Retentions {
  constructor(
    private readonly store: Store,
    private readonly records: Journal<BucketRecord>,
    private readonly buckets: Pick<BucketRegistry, 'revise' | 'treesOf'>,
  ) {}

  /** Repeats until the TTL that was set last is the catalog's, whatever other changes run beside it. */
  async enforce(id: string, former: number): Promise<void> {
    for (let applied: number | undefined; ; ) {
      const bucket = withId(await this.records.read(0), id)
      if (!bucket || bucket.retentionSeconds === applied || bucket.adoption?.isWritable === false) return
      applied = bucket.retentionSeconds
      await this.setTtl(bucket, applied).catch((error: unknown) => this.#withdraw(bucket, former, error))
    }
  }

  /** The catalog must not promise a retention that the store refuses to keep. */
  async #withdraw(refused: BucketRecord, former: number, error: unknown): Promise<never> {
    const isFinal = error instanceof InfluxError && error.code !== 'unavailable'
    if (!isFinal || !isLonger(former, refused.retentionSeconds)) throw error
    await this.buckets.revise(refused.id, (bucket) =>
      bucket.retentionSeconds === refused.retentionSeconds ? { ...bucket, retentionSeconds: former } : bucket,
    )
    throw new InfluxError(
      error.code,
      `bucket ${JSON.stringify(refused.name)} exists, but without this retention: ${error.message}`,
    )
  }

  async setTtl(bucket: BucketRecord, seconds: number): Promise<void> {
    for (const path of this.buckets.treesOf(bucket)) await this.store.setTtl(path, seconds * 1000)
  }
}

export function isLonger(retention: number, than: number): boolean {
  return than > 0 && (retention === 0 || retention > than)
}

export function expiredBefore(bucket: BucketRecord, newRetention: number): string | undefined {
  if (!isLonger(newRetention, bucket.retentionSeconds)) return bucket.expiredBefore
  const edge = new Date(Math.max(0, Date.now() - bucket.retentionSeconds * 1000)).toISOString()
  return edge > (bucket.expiredBefore ?? '') ? edge : bucket.expiredBefore
}

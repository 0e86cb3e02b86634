// The buckets that the user may see, which most screens offer.
import { type Bucket, BucketsAPI } from '@influxdata/influxdb-client-apis'
import { type Session, useSession } from './session.js'
import { type Loading, useLoading } from './ui/loading.js'

export type KnownBucket = Bucket & { readonly id: string }

const PAGE_SIZE = 100

/** Reads a list that the API gives in pages. */
export async function allPages<Item>(
  pageOf: (paging: { limit: number; offset: number }) => Promise<readonly Item[] | undefined>,
): Promise<Item[]> {
  const items: Item[] = []
  for (;;) {
    const page = (await pageOf({ limit: PAGE_SIZE, offset: items.length })) ?? []
    items.push(...page)
    if (page.length < PAGE_SIZE) return items
  }
}

/** By name, with the system's own last. */
export async function listBuckets({ client }: Session): Promise<KnownBucket[]> {
  const api = new BucketsAPI(client)
  const buckets = await allPages(async (paging) => (await api.getBuckets(paging)).buckets as KnownBucket[])
  const rank = ({ type }: Bucket): number => Number(type === 'system')
  return buckets.sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name))
}

export function useBuckets(): Loading<KnownBucket[]> {
  const session = useSession()
  return useLoading(() => listBuckets(session), [session])
}

/** A user of 1.x may write points without the right to change their bucket. */
export function mayWritePoints({ may }: Session, bucketId: string): boolean {
  return may('write', 'buckets', bucketId) || may('write', 'points', bucketId)
}

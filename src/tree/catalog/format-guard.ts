import { untilSuccess } from '../../compute/async.js'
import { InfluxError } from '../../model/errors.js'
import type { Path, Store } from '../../stores/store.js'
import { catalogPath, TAG_INFO } from './addresses.js'
import type { BucketRecord } from './bucket-record.js'
import { Journal, type JournalGuard } from './journal.js'

export const FORMAT_VERSION = 1

const VERSION_CLAIM = /^version_(\d+)$/

/** Refuses a store that this release cannot read, and marks a new one before its first change. */
export function guardFormat(store: Store, prefix: Path): JournalGuard {
  const device = catalogPath(prefix, 'format')

  const readVersion = untilSuccess(async () => {
    const claims = await store.readClaims(device)
    if (claims.length === 0) await store.requireReadable(device, 'schema')
    const version = Math.max(0, ...claims.map((claim) => Number(VERSION_CLAIM.exec(claim.name)?.[1] ?? 0)))
    if (version > FORMAT_VERSION) {
      throw new InfluxError(
        'unprocessable entity',
        `the store has storage format ${version}, and this release reads up to ${FORMAT_VERSION}: upgrade iotdb-influxdb-client`,
      )
    }
    return version
  })

  return {
    async beforeRead(): Promise<void> {
      await readVersion()
    },
    beforeChange: untilSuccess(async () => {
      if ((await readVersion()) === FORMAT_VERSION) return
      await refuseNesting(store, prefix)
      await store.claim({ device, name: `version_${FORMAT_VERSION}`, alias: `v${FORMAT_VERSION}` })
    }),
  }
}

/** A store inside another store's bucket would be read as its points, and deleted with it. */
async function refuseNesting(store: Store, prefix: Path): Promise<void> {
  for (const [depth, node] of prefix.entries()) {
    const outer = catalogPath(prefix.slice(0, depth), 'buckets')
    const isStore = (await store.readClaims(outer, 'v1')).length > 0
    const buckets = isStore ? [...(await new Journal<BucketRecord>(store, outer).read()).values()] : []
    const owner = buckets.find((bucket) => bucket.node === node && !bucket.adoption)
    if (owner || node === TAG_INFO) {
      const place = owner ? `the bucket ${JSON.stringify(owner.name)}` : 'the catalog'
      throw new InfluxError(
        'invalid',
        `the URL's path root.${prefix.join('.')} lies inside ${place} of another store: choose another path`,
      )
    }
  }
}

import type { Catalog } from '../catalog/catalog.js'
import { FORMAT_VERSION } from '../catalog/format.js'
import { reclaimEach, tidyCatalog } from '../database/upkeep.js'
import type { ReclaimFlags } from './commands/reclaim.js'
import { type StoreFlags, storeUrlOf } from './store-flags.js'
import { counted, quoted, say, warn } from './terminal.js'
import { withExistingDatabase } from './with-database.js'

export function reclaim(flags: ReclaimFlags): Promise<void> {
  return withExistingDatabase(storeUrlOf(flags), async ({ catalog, trees }) => {
    await requireStore(catalog)
    const buckets = (await catalog.buckets.list()).filter(({ name }) => flags.bucket?.includes(name) ?? true)
    const unknown = flags.bucket?.find((name) => !buckets.some((bucket) => bucket.name === name))
    if (unknown !== undefined) throw new Error(`bucket ${quoted(unknown)} not found`)
    // A batch that is cut short keeps the writers of its series waiting, so the first signal lets it finish.
    const stopping = new AbortController()
    const stop = (): void => stopping.abort()
    process.once('SIGINT', stop).once('SIGTERM', stop)
    let failures = 0
    for await (const { bucket, series, failure } of reclaimEach(trees, buckets, {
      signal: stopping.signal,
    })) {
      if (failure === undefined) say(`${quoted(bucket.name)}: ${counted(series, 'series', 'series')} removed`)
      else warn(`${quoted(bucket.name)}: ${failure}`)
      if (failure !== undefined) failures++
    }
    process.off('SIGINT', stop).off('SIGTERM', stop)
    if (stopping.signal.aborted) throw new Error('stopped before the end')
    await tidyCatalog(trees)
    if (failures > 0) throw new Error(`${counted(failures, 'bucket')} could not be reclaimed`)
  })
}

export function upgrade(flags: StoreFlags): Promise<void> {
  return withExistingDatabase(storeUrlOf(flags), async ({ catalog, trees }) => {
    const before = await requireStore(catalog)
    await catalog.upgrade()
    await tidyCatalog(trees)
    say(
      `The store ${before === FORMAT_VERSION ? 'already has' : 'now has'} storage format ${FORMAT_VERSION}.`,
    )
  })
}

/** Gives the store's format. A mistyped path must not pass for a store with nothing to do. */
async function requireStore({ format }: Catalog): Promise<number> {
  const version = await format.version()
  if (version === 0) throw new Error('there is no store at this URL: check its path')
  return version
}

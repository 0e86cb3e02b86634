import { FORMAT_VERSION } from '../catalog/format.js'
import { reclaimEach, tidyCatalog } from '../database/upkeep.js'
import type { ReclaimFlags } from './commands/reclaim.js'
import { type StoreFlags, storeUrlOf } from './store-flags.js'
import { counted, quoted, say, warn } from './terminal.js'
import { withExistingDatabase } from './with-database.js'

export function reclaim(flags: ReclaimFlags): Promise<void> {
  return withExistingDatabase(storeUrlOf(flags), async ({ catalog, trees }) => {
    const buckets = (await catalog.buckets.list()).filter(({ name }) => (flags.bucket ?? name) === name)
    if (flags.bucket !== undefined && buckets.length === 0)
      throw new Error(`bucket ${quoted(flags.bucket)} not found`)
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
    if (buckets.length > 0) await tidyCatalog(trees)
    if (failures > 0) throw new Error(`${counted(failures, 'bucket')} could not be reclaimed`)
  })
}

export function upgrade(flags: StoreFlags): Promise<void> {
  return withExistingDatabase(storeUrlOf(flags), async ({ catalog, trees }) => {
    const before = await catalog.format.version()
    if (before === 0) throw new Error('there is no store at this URL: check its path')
    await catalog.upgrade()
    await tidyCatalog(trees)
    say(
      `The store ${before === FORMAT_VERSION ? 'already has' : 'now has'} storage format ${FORMAT_VERSION}.`,
    )
  })
}

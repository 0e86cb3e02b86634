// Gateways do a store's chores in the background: they reclaim series that hold no point, and tidy the catalog. The time
// of the last round is in the catalog, so that one gateway does each round, and a restart neither skips nor repeats one.

import type { BucketRecord } from '../catalog/bucket-record.js'
import type { Catalog } from '../catalog/catalog.js'
import { FORMAT_VERSION } from '../catalog/format.js'
import { ignore } from '../compute/scheduling/async.js'
import { repeat } from '../compute/scheduling/repeat.js'
import { mayHaveEmptySeries, reclaimEach, tidyCatalog } from '../database/upkeep.js'
import { StoreFullError } from '../stores/store.js'
import type { Trees } from '../tree/trees.js'
import type { Log } from './log.js'
import type { BackgroundContext, Service } from './service.js'

/** How often a gateway looks whether a round is due, unless rounds are more frequent still. */
const LOOK_MS = 10_000
const LAST_ROUND = 'lastRound'

export function upkeepService(intervalSeconds: number): Service<BackgroundContext> {
  return async ({ database: { catalog, trees }, log }) => {
    const stopping = new AbortController()
    const { signal } = stopping
    const intervalMs = intervalSeconds * 1000
    let round: Promise<void> | undefined
    let lastRoundAt = Number.NEGATIVE_INFINITY
    const warned = new Set<string>()
    const warnOnce: Log['warn'] = (message, details) => {
      const key = JSON.stringify([message, details])
      if (!warned.has(key) && !signal.aborted) log.warn(message, details)
      if (warned.add(key).size > 100) warned.clear()
    }

    async function doRoundIfDue(): Promise<void> {
      const isOurs = await takeTurn(catalog, intervalMs).catch((error: unknown) => {
        // A full store needs the round most of all, but has no room to record it, so each gateway keeps its own time.
        if (error instanceof StoreFullError) return performance.now() - lastRoundAt >= intervalMs
        throw error
      })
      if (!isOurs || signal.aborted) return
      lastRoundAt = performance.now()
      round = reclaimAll(trees, { ...log, warn: warnOnce }, signal)
      await round
      if (!signal.aborted) await tidyCatalog(trees)
    }

    repeat(Math.min(LOOK_MS, intervalMs), signal, doRoundIfDue, (error) =>
      warnOnce("cannot do the store's upkeep", { error }),
    )
    return {
      // A batch that is cut short keeps the writers of its series waiting for a minute.
      async stop(): Promise<void> {
        stopping.abort()
        await round?.catch(ignore)
      },
    }
  }
}

/** Whether a round is due and this gateway has got it. A clock that is wrong costs no more than an extra round. */
async function takeTurn(catalog: Catalog, intervalMs: number): Promise<boolean> {
  if ((await catalog.format.version()) === 0) return false
  let isOurs = false
  await catalog.records<number>('upkeep').change((state) => {
    isOurs = Math.abs(Date.now() - (state.get(LAST_ROUND) ?? 0)) >= intervalMs
    return isOurs ? [[LAST_ROUND, Date.now()]] : []
  })
  return isOurs
}

async function reclaimAll(trees: Trees, log: Log, signal: AbortSignal): Promise<void> {
  const { catalog } = trees
  if ((await catalog.format.version()) < FORMAT_VERSION)
    return log.warn('series are not reclaimed until the store is upgraded: see iotdb-influx upgrade --help')
  const buckets: BucketRecord[] = []
  for (const bucket of await catalog.buckets.list())
    if (await mayHaveEmptySeries(trees, bucket)) buckets.push(bucket)
  for await (const { bucket, series, failure } of reclaimEach(trees, buckets, { signal, isGentle: true })) {
    if (failure) log.warn('cannot reclaim series', { bucket: bucket.name, error: failure })
    else if (series > 0) log.info('reclaimed series', { bucket: bucket.name, series })
  }
}

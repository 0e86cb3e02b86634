// Finds out which of some series a store already has. It either asks about each device or lists their whole common
// subtree, whichever costs less. The answer is the same both ways.
import { commonPrefixOf, distinctPaths } from './patterns.js'
import type { SeriesPath, Store, StoredSeries } from './store.js'

/** Up to this many devices are asked about one by one, without first counting the series of their subtree. */
const FEW_DEVICES = 50
/** Asking about one device costs IoTDB about as much as listing this many series. */
const SERIES_A_LOOKUP = 100

/** A key that differs for every series, since no node holds a line feed. */
export function seriesId({ device, field }: SeriesPath): string {
  return `${device.join('\n')}\n${field}`
}

/** Those of the series that the store has, by `seriesId`. */
export async function storedAmong(
  store: Pick<Store, 'listSeries' | 'seriesBelow' | 'countSeries'>,
  wanted: readonly SeriesPath[],
): Promise<Map<string, StoredSeries>> {
  if (wanted.length === 0) return new Map()
  const devices = distinctPaths(wanted.map(({ device }) => device))
  const top = commonPrefixOf(devices)
  const listsAll =
    devices.length > FEW_DEVICES && (await store.countSeries(top)) < devices.length * SERIES_A_LOOKUP
  const ids = new Set(wanted.map(seriesId))
  const found = new Map<string, StoredSeries>()
  for await (const page of listsAll ? store.seriesBelow(top) : [await store.listSeries(devices)])
    for (const series of page) if (ids.has(seriesId(series))) found.set(seriesId(series), series)
  return found
}

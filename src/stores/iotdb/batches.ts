import { commonPrefixOf, distinctPaths, isExact, matchesPattern } from '../patterns.js'
import { ANY_DEPTH, type Path, type Pattern, type Selection } from '../store.js'
import { listDevices } from './schema.js'
import type { Server } from './server.js'

/** IoTDB compares each path of a statement with every other, and reserves memory for each field of a device. */
export const PATHS_A_STATEMENT = 200
/** However many fields are named. */
export const LEAST_PATTERNS_A_STATEMENT = 20

export function* batchesOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size)
}

export function isEmpty({ devices, fields, range }: Selection): boolean {
  return devices.length === 0 || fields?.length === 0 || range.start >= range.stop
}

/** Selections that are cheap to plan, and share no series. */
export async function inBatches<Kind extends Selection>(
  server: Server,
  selection: Kind,
  signal?: AbortSignal,
): Promise<Kind[]> {
  if (isEmpty(selection)) return []
  const { devices, fields } = selection
  const size = Math.max(LEAST_PATTERNS_A_STATEMENT, Math.floor(PATHS_A_STATEMENT / (fields?.length ?? 1)))
  const deviceLists =
    devices.length <= size ? [devices] : [...batchesOf(await matchingDevices(server, devices, signal), size)]
  const fieldLists = fields === undefined ? [fields] : [...batchesOf([...new Set(fields)], PATHS_A_STATEMENT)]
  return deviceLists.flatMap((some) =>
    fieldLists.map((names) => ({ ...selection, devices: some, fields: names })),
  )
}

/** Patterns may overlap, so only the devices themselves can be dealt out. */
async function matchingDevices(
  server: Server,
  patterns: readonly Pattern[],
  signal?: AbortSignal,
): Promise<Path[]> {
  const wild = patterns.filter((pattern) => !isExact(pattern))
  // One listing serves them all.
  const below =
    wild.length === 0 ? [] : await listDevices(server, [[...commonPrefixOf(wild), ANY_DEPTH]], signal)
  const matching = below.filter((device) => wild.some((pattern) => matchesPattern(pattern, device)))
  return distinctPaths([...patterns.filter(isExact), ...matching])
}

// IoTDB plans a statement with many paths slowly, so a large selection is sent as several smaller ones. No series is in
// two of them, and so none is read twice.
import { groupBy } from '../../compute/collections/collections.js'
import { commonPrefixOf, distinctPaths, isExact, matchesPattern } from '../patterns.js'
import { ANY_DEPTH, type Path, type Pattern, type Selection } from '../store.js'
import { listDevices } from './schema.js'
import type { Server } from './server.js'

/** IoTDB compares each path of a statement with every other, and reserves memory for each field of a device. */
export const PATHS_A_STATEMENT = 200
/** A statement may always have this many patterns of devices, however many fields it names. */
export const LEAST_PATTERNS_A_STATEMENT = 20

export function* batchesOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size)
}

export function isEmpty({ devices, fields, range }: Selection): boolean {
  return devices.length === 0 || fields?.length === 0 || range.start >= range.stop
}

/** Splits a selection into some that are cheap to plan. An empty selection gives none. */
export async function inBatches<Kind extends Selection>(
  server: Server,
  selection: Kind,
  signal?: AbortSignal,
): Promise<Kind[]> {
  if (isEmpty(selection)) return []
  const { devices, fields } = selection
  const size = Math.max(LEAST_PATTERNS_A_STATEMENT, Math.floor(PATHS_A_STATEMENT / (fields?.length ?? 1)))
  const deviceLists = await dealDevices(server, devices, size, signal)
  const fieldLists = fields === undefined ? [fields] : [...batchesOf([...new Set(fields)], PATHS_A_STATEMENT)]
  return deviceLists.flatMap((some) =>
    fieldLists.map((names) => ({ ...selection, devices: some, fields: names })),
  )
}

async function dealDevices(
  server: Server,
  patterns: readonly Pattern[],
  size: number,
  signal?: AbortSignal,
): Promise<(readonly Pattern[])[]> {
  if (patterns.length <= size) return [patterns]
  // Patterns that name different nodes at one level share no device, so they can be dealt out as they are.
  const level = commonPrefixOf(patterns).length
  const forks = groupBy(patterns, (pattern) => pattern[level])
  if (patterns.every(isExact) || [...forks.keys()].some((node) => typeof node !== 'string'))
    return [...batchesOf(await matchingDevices(server, patterns, signal), size)]
  const lists: Pattern[][] = [[]]
  for (const fork of forks.values()) {
    for (const some of await dealDevices(server, fork, size, signal)) {
      if (lists[lists.length - 1].length + some.length > size) lists.push([])
      lists[lists.length - 1].push(...some)
    }
  }
  return lists
}

/** Two patterns may match the same device, so it is the devices that are dealt out to batches, and not the patterns. */
async function matchingDevices(
  server: Server,
  patterns: readonly Pattern[],
  signal?: AbortSignal,
): Promise<Path[]> {
  const wild = patterns.filter((pattern) => !isExact(pattern))
  // One listing below their common prefix serves all the patterns that have wildcards.
  const below =
    wild.length === 0 ? [] : await listDevices(server, [[...commonPrefixOf(wild), ANY_DEPTH]], signal)
  const matching = below.filter((device) => wild.some((pattern) => matchesPattern(pattern, device)))
  return distinctPaths([...patterns.filter(isExact), ...matching])
}

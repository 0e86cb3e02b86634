// Describes what an erasure may affect in a few bytes, and tells a writer whether that includes its own points. The
// answer may be yes too often, which costs a wait and a second insert, but never too rarely.

import { pathId } from '../../catalog/names.js'
import { fnv1a } from '../../compute/text/fnv.js'
import type { TimeRange } from '../../model/time.js'
import type { Path, Tablets } from '../../stores/store.js'
import type { Extent } from './erasures.js'

const MOST_NAMED_MEASUREMENTS = 50

export function extentOfDelete(measurements: readonly string[], { start, stop }: TimeRange): Extent {
  const named = measurements.length <= MOST_NAMED_MEASUREMENTS ? measurements : undefined
  return { kind: 'delete', measurements: named, start: String(start), stop: String(stop) }
}

/** Takes in these paths and everything below them. */
export function extentOfReclaim(subtrees: readonly Path[]): Extent {
  return { kind: 'reclaim', subtreeHashes: [...new Set(subtrees.map(hashOf))] }
}

export function overlapsExtent(extent: Extent, measurement: string, tablets: readonly Tablets[]): boolean {
  if (extent.kind === 'reclaim') {
    const hashes = new Set(extent.subtreeHashes)
    const isTakenIn = (device: Path): boolean =>
      device.some((_, at) => hashes.has(hashOf(device.slice(0, at + 1))))
    return tablets.some(({ devices }) => devices.some(isTakenIn))
  }
  if (extent.measurements?.includes(measurement) === false) return false
  const [start, stop] = [BigInt(extent.start), BigInt(extent.stop)]
  return tablets.some(({ times }) => times.some((time) => time >= start && time < stop))
}

function hashOf(path: Path): string {
  return fnv1a(pathId(path)).toString(36)
}

// Keeps track of where a task reads and writes.

import type { Place, Read } from '../state.js'

/** A place with more measurements stands for all, so that a task's state stays small. */
const MAX_MEASUREMENTS = 50
const MAX_RANGES = 8

export function holds({ measurements }: Place, measurement: string): boolean {
  return measurements?.includes(measurement) ?? true
}

export function overlap(a: Place, b: Place): boolean {
  return a.bucketId === b.bucketId && (a.measurements?.some((name) => holds(b, name)) ?? true)
}

/** One entry for each bucket. */
export function withPlace(places: readonly Place[], added: Place): Place[] {
  const known = places.find(({ bucketId }) => bucketId === added.bucketId)
  return [...places.filter((place) => place !== known), unionOf(known ?? added, added)]
}

/** One entry for each bucket and range. A script that reads ever other ranges gets one that spans them. */
export function withRead(reads: readonly Read[], added: Read): Read[] {
  const ofBucket = reads.filter(({ bucketId }) => bucketId === added.bucketId)
  const known =
    ofBucket.find(({ start, stop }) => start === added.start && stop === added.stop) ??
    ofBucket.at(MAX_RANGES - 1)
  const { start, stop } = known ?? added
  const union = { start: Math.min(start, added.start), stop: Math.max(stop, added.stop) }
  return [...reads.filter((read) => read !== known), { ...unionOf(known ?? added, added), ...union }]
}

function unionOf(a: Place, b: Place): Place {
  const names = a.measurements && b.measurements && [...new Set([...a.measurements, ...b.measurements])]
  return { bucketId: a.bucketId, measurements: names && names.length <= MAX_MEASUREMENTS ? names : undefined }
}

// The two sides are read one after the other, while writes go on. So some differences are gone a moment later.

import { entryOf } from '../../../compute/collections/collections.js'
import { sleep } from '../../../compute/scheduling/async.js'
import { Board } from '../../../mirror/board.js'
import { floorDivide, NANOSECONDS, overlapOf } from '../../../model/time.js'
import { retrying } from '../connection.js'
import type { Migration } from '../job.js'
import { compareSlice, type Difference } from './differences.js'
import type { Place } from './slices.js'

/** By the ids of their series. */
export type Times = ReadonlyMap<string, ReadonlySet<bigint>>

/** For a mirror to deliver what one side has just acknowledged. */
export const SETTLING_MS = 1000

/** What arrives meanwhile is left to the next run, or writers could keep this one from ever ending. */
export async function compareAgain(
  migration: Migration,
  place: Place,
  earlier: readonly Difference[],
): Promise<Difference[]> {
  if (earlier.length === 0) return []
  const times = timesBySeries(earlier)
  const slice = narrowed(place, earlier)
  return retrying(async () => {
    const differences: Difference[] = []
    await compareSlice(migration, { ...slice, runs: slice.source?.read(slice.range) }, (some) => {
      for (const each of some) if (times.get(each.id)?.has(each.time)) differences.push(each)
    })
    return differences
  })
}

/** Leaves out those that a mirror was just carrying across. */
export async function lasting(
  migration: Migration,
  place: Place,
  differences: Difference[],
): Promise<Difference[]> {
  if (differences.length === 0) return differences
  if ((await new Board(migration.database.catalog).report()).answers === undefined) return differences
  await sleep(SETTLING_MS)
  return compareAgain(migration, place, differences)
}

export function timesBySeries(differences: readonly Difference[]): Times {
  const times = new Map<string, Set<bigint>>()
  for (const { id, time } of differences) entryOf(times, id, () => new Set<bigint>()).add(time)
  return times
}

/** To whole milliseconds, so that it holds all instants that a store may merge with these. */
export function narrowed(place: Place, differences: readonly Difference[]): Place {
  const times = BigInt64Array.from(differences, ({ time }) => floorDivide(time, NANOSECONDS.ms)).sort()
  const span = { start: times[0] * NANOSECONDS.ms, stop: (times[times.length - 1] + 1n) * NANOSECONDS.ms }
  return { ...place, range: overlapOf(place.range, span) }
}

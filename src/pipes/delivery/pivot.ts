// A scan gives each field of a series separately, with times of its own, while a pipe sends rows. This file joins the
// fields of one series key into rows by their times, for a snapshot.

import type { FieldColumn, RowsChange } from '../../changes/change.js'
import { entryOf, groupBy } from '../../compute/collections/collections.js'
import {
  allocateValues,
  concatPoints,
  concatValues,
  firstAtOrAfter,
  type Points,
  setValue,
  slicePoints,
} from '../../model/columns.js'
import type { Chunk } from '../../model/scan.js'
import type { Series, SeriesKey } from '../../model/series.js'

/** The fields of one key, as a scan gives them. */
export interface KeyPoints {
  readonly key: SeriesKey
  readonly fields: ReadonlyMap<Series, Points>
  /** The times of the rows, ascending. A field's points after the last of them are left out. */
  readonly times: BigInt64Array
}

/** Takes at least one chunk, and all must have the same series key. */
export function keyPointsOf(chunks: readonly Chunk[]): KeyPoints {
  const fields = new Map(
    Array.from(
      groupBy(chunks, (chunk) => chunk.series),
      ([series, own]) => [series, concatPoints(own)],
    ),
  )
  const all = concatValues([...new Set(Array.from(fields.values(), (points) => points.times))]).toSorted()
  const { measurement, tags } = chunks[0].series
  return {
    key: { measurement, tags },
    fields,
    times: all.filter((time, at) => at === 0 || time !== all[at - 1]),
  }
}

/** A change has one type of each field, so another begins wherever a field's type changes. */
export function pivot({ key, fields, times }: KeyPoints): RowsChange[] {
  const periods = [...groupBy(fields, ([{ field }]) => field).values()]
  const cuts = periods.flatMap((own) =>
    own.slice(1).map(([, points]) => firstAtOrAfter(times, points.times[0])),
  )
  if (cuts.length === 0) return [changeOf({ key, fields, times })]
  const starts = [...new Set([0, ...cuts])].filter((row) => row < times.length).sort((a, b) => a - b)
  return starts.map((start, at) => {
    const own = times.subarray(start, starts[at + 1])
    const within = Array.from(fields, ([series, points]) => {
      const [from, to] = [own[0], own[own.length - 1] + 1n].map((time) => firstAtOrAfter(points.times, time))
      return [series, slicePoints(points, from, to)] as const
    })
    return changeOf({
      key,
      fields: new Map(within.filter(([, points]) => points.times.length > 0)),
      times: own,
    })
  })
}

function changeOf({ key, fields, times }: KeyPoints): RowsChange {
  const placesByTimes = new Map<BigInt64Array, number[]>()
  const columns = Array.from(fields, ([{ field, type }, points]): FieldColumn => {
    const places = entryOf(placesByTimes, points.times, () => placesAmong(times, points.times))
    const [values, present] = [allocateValues(type, times.length), new Uint8Array(times.length)]
    for (let at = 0; at < places.length; at++) {
      setValue(values, places[at], points.values[at])
      present[places[at]] = 1
    }
    return { name: field, type, values, present }
  })
  const keyOfRow = new Int32Array(times.length)
  return { kind: 'rows', measurement: key.measurement, keys: [key], keyOfRow, times, fields: columns }
}

function placesAmong(all: BigInt64Array, some: BigInt64Array): number[] {
  const places: number[] = []
  for (let row = 0; row < all.length; row++) if (all[row] === some[places.length]) places.push(row)
  return places
}

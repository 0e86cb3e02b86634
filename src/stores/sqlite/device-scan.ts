// Reads the fields of one device side by side, a few chunks at a time. Each step gives out points only up to the
// horizon, which is the time that every field has been fetched to, so that a limit counts whole rows. Between steps the
// scan remembers times and no places in the file, so others may change the file meanwhile.
import { areEqualTimes, concatValues, firstAtOrAfter, type Points, slicePoints } from '../../model/columns.js'
import type { TimeRange } from '../../model/time.js'
import type { Path, RowSelection, StoredPoints } from '../store.js'
import { CHUNK_POINTS, type ChunkTable, lastTimeOf } from './chunk-table.js'
import type { DeviceRows, SeriesRow } from './series-table.js'

const CHUNKS_A_STEP = 256

interface FieldScan {
  readonly series: SeriesRow
  /** What has been neither fetched nor ruled out. */
  unread: TimeRange
  /** Fetched and not yet given out, ascending. */
  held?: Points
}

export class DeviceScan {
  readonly #chunks: ChunkTable
  readonly #device: Path
  readonly #descending: boolean
  #scans: FieldScan[]
  #rowsLeft: number

  constructor(chunks: ChunkTable, rows: DeviceRows, range: TimeRange, selection: RowSelection) {
    this.#chunks = chunks
    this.#device = rows.device
    this.#descending = selection.descending ?? false
    this.#scans = rows.series.map((series) => ({ series, unread: range }))
    this.#rowsLeft = selection.limit ?? Number.POSITIVE_INFINITY
  }

  /** The next points, or none at the end. Runs within a transaction. */
  step(): StoredPoints[] {
    if (this.#rowsLeft === 0) return []
    const chunks = Math.ceil(Math.min(CHUNKS_A_STEP / this.#scans.length, this.#rowsLeft / CHUNK_POINTS))
    for (const scan of this.#scans) scan.held ??= this.#fetch(scan, chunks)
    this.#scans = this.#scans.filter((scan) => scan.held !== undefined)
    const held = this.#scans.flatMap((scan) => scan.held ?? [])
    if (held.length === 0) return []

    const horizon = this.#horizonOf(held)
    const parts: StoredPoints[] = []
    this.#scans.forEach((scan, at) => {
      const [taken, rest] = this.#split(held[at], horizon)
      scan.held = rest.times.length > 0 ? rest : undefined
      if (taken.times.length === 0) return
      const { times, values } = this.#descending ? reversed(taken) : taken
      const previous = parts.at(-1)?.times
      const shared = previous !== undefined && areEqualTimes(previous, times) ? previous : times
      parts.push({ device: this.#device, field: scan.series.field, times: shared, values })
    })
    return parts
  }

  #fetch(scan: FieldScan, chunks: number): Points | undefined {
    const { start, stop } = scan.unread
    if (start >= stop) return undefined
    const points = this.#chunks[this.#descending ? 'newest' : 'oldest'](scan.series, scan.unread, chunks)
    if (points === undefined) return undefined
    scan.unread = this.#descending
      ? { start, stop: points.times[0] }
      : { start: lastTimeOf(points) + 1n, stop }
    return points
  }

  /** The furthest time that every field has been fetched to, and that the limit allows. */
  #horizonOf(held: readonly Points[]): bigint {
    const reaches = BigInt64Array.from(
      held,
      ({ times }) => times[this.#descending ? 0 : times.length - 1],
    ).sort()
    const horizon = reaches[this.#descending ? reaches.length - 1 : 0]
    if (this.#rowsLeft === Number.POSITIVE_INFINITY) return horizon

    const times = concatValues(held.map((points) => this.#split(points, horizon)[0].times)).toSorted()
    const distinct = times.filter((time, at) => time !== times[at - 1])
    const rows = Math.min(distinct.length, this.#rowsLeft)
    this.#rowsLeft -= rows
    return distinct[this.#descending ? distinct.length - rows : rows - 1]
  }

  /** The points up to and including the horizon, and those beyond it. */
  #split(points: Points, horizon: bigint): [Points, Points] {
    const cut = firstAtOrAfter(points.times, this.#descending ? horizon : horizon + 1n)
    const earlier = slicePoints(points, 0, cut)
    const later = slicePoints(points, cut, points.times.length)
    return this.#descending ? [later, earlier] : [earlier, later]
  }
}

function reversed({ times, values }: Points): Points {
  return { times: times.toReversed(), values: values.toReversed() }
}

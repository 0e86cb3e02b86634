import type { WindowGrid } from '../../compute/time/windows.js'
import { areEqualTimes, firstAtOrAfter } from '../../model/columns.js'
import { MIN_TIME, type TimeRange, type Windowing } from '../../model/time.js'
import { limitError } from '../errors.js'
import { Column } from './column.js'
import type { Memory } from './memory.js'
import { sortRows } from './ordering.js'
import type { Table } from './table.js'
import { atOnce } from './work.js'

/** A window, and the rows from `from` up to `to` that lie in it once they are sorted by time. */
export interface WindowRun extends TimeRange {
  readonly from: number
  readonly to: number
}

/** A window cut to the bounds, and its rows in the order of the table. */
export interface WindowRows extends TimeRange {
  readonly rows: { readonly from: number; readonly to: number } | readonly number[]
}

/** Every window that overlaps some bounds, oldest first. */
export interface WindowList {
  /** As they would be without the bounds, which tells windows apart. */
  readonly ids: BigInt64Array
  readonly starts: BigInt64Array
  readonly stops: BigInt64Array
}

/** The windows of one call, within the bounds of its stream. */
export class Windows {
  #list: WindowList | undefined
  #lastListed: WindowList | undefined

  constructor(
    readonly grid: WindowGrid,
    readonly tiling: Windowing | undefined,
    readonly bounds: TimeRange,
    private readonly memory: Memory,
  ) {}

  get list(): WindowList {
    if (this.#list === undefined) {
      const { first, last } = this.grid.spanOf(this.bounds)
      const most = Math.max(Number(last - first) + 1, 0)
      this.#check(most)
      this.memory.hold(most)
      const [ids, starts, stops] = [0, 1, 2].map(() => new BigInt64Array(most))
      let count = 0
      for (const window of this.#overlapping()) {
        const { start, stop } = this.clip(window) ?? this.bounds
        ids[count] = count === 0 && this.tiling ? start : window.start
        starts[count] = start
        stops[count++] = stop
      }
      this.#list = {
        ids: ids.subarray(0, count),
        starts: starts.subarray(0, count),
        stops: stops.subarray(0, count),
      }
    }
    return this.#list
  }

  /** The windows with these starts, which tile time and overlap the bounds. Series often have the same ones. */
  listOf(ids: BigInt64Array): WindowList {
    if (this.#lastListed === undefined || !areEqualTimes(ids, this.#lastListed.ids)) {
      const [starts, stops] = [new BigInt64Array(ids.length), new BigInt64Array(ids.length)]
      for (let at = 0; at < ids.length; at++) {
        const { start, stop } = this.clip(this.startingAt(ids[at])) ?? this.bounds
        starts[at] = start
        stops[at] = stop
      }
      this.#lastListed = { ids, starts, stops }
    }
    return this.#lastListed
  }

  /** The window of a tiling for which a summary gives this start. */
  startingAt(start: bigint): TimeRange {
    const tiling = this.tiling as Windowing
    return tiling.regular && start > MIN_TIME
      ? { start, stop: start + tiling.regular.every }
      : tiling.windowOf(start)
  }

  /** Undefined for a window outside the bounds. */
  clip(window: TimeRange): TimeRange | undefined {
    const { start, stop } = this.bounds
    if (window.start >= start && window.stop <= stop) return window
    if (window.start >= stop || window.stop <= start) return undefined
    return {
      start: window.start < start ? start : window.start,
      stop: window.stop > stop ? stop : window.stop,
    }
  }

  /** What `list.ids` holds for a window. The first of a tiling goes by the bounds, as its start may not fit 64 bits. */
  idOf({ start, stop }: TimeRange): bigint {
    return this.tiling && start < this.bounds.start && stop > this.bounds.start ? this.bounds.start : start
  }

  /** For each window of the list, its place among sorted ids, or -1. Undefined if each is at its own place. */
  placesAmong(ids: ArrayLike<bigint>): Int32Array | undefined {
    const all = this.list.ids
    if (ids.length === all.length && ids[0] <= all[0] && ids[ids.length - 1] === all[all.length - 1])
      return undefined
    const places = new Int32Array(all.length).fill(-1)
    for (let at = 0, slot = 0; at < ids.length; at++) {
      const id = ids[at]
      while (slot < all.length - 1 && all[slot] < id) slot++
      places[slot] = at
    }
    return places
  }

  /** The windows that hold one of the sorted times, oldest first. */
  runsOf(times: BigInt64Array): WindowRun[] {
    const runs: WindowRun[] = []
    if (this.tiling !== undefined) {
      for (let from = 0, to = 0; from < times.length; from = to) {
        const { start, stop } = this.tiling.windowOf(times[from])
        to = firstAtOrAfter(times, stop, from + 1)
        this.#check(runs.push({ start, stop, from, to }))
      }
      return runs
    }
    let next: bigint | undefined
    for (let row = 0; row < times.length; row++) {
      const { first, last } = this.grid.spanOf({ start: times[row], stop: times[row] + 1n })
      this.#check(runs.length + Number(last - (next !== undefined && next > first ? next : first)))
      for (next = next !== undefined && next > first ? next : first; next <= last; next++) {
        const { start, stop } = this.grid.windowAt(next)
        if (start < stop) runs.push({ start, stop, from: row, to: firstAtOrAfter(times, stop, row) })
      }
      row = firstAtOrAfter(times, this.grid.windowAt(next).start, row + 1) - 1
    }
    return runs
  }

  /**
   * Divides a table as `window` does, in the order of group keys. InfluxDB gives the whole bounds to a window
   * that lies outside them, and joins windows that are equal once they are cut.
   */
  divide(table: Table, timeColumn: string, createEmpty: boolean): WindowRows[] {
    const times = Column.ofTimes(timeColumn, table.times(timeColumn))
    const order = atOnce(sortRows(table.reshaped([times]), { columns: [timeColumn], descending: false }))
    const runs = this.runsOf((order ? times.take(order) : times).values as BigInt64Array)
    const windows = runs.map((run): WindowRows => {
      const { start, stop } = this.clip(run) ?? this.bounds
      return { start, stop, rows: order ? order.slice(run.from, run.to).sort(ascending) : run }
    })
    if (createEmpty) {
      const { starts, stops } = this.list
      for (let at = 0; at < starts.length; at++)
        windows.push({ start: starts[at], stop: stops[at], rows: NO_ROWS })
    }
    const distinct: WindowRows[] = []
    for (const window of windows.sort(compareWindows)) {
      const previous = distinct.at(-1)
      if (previous === undefined || compareWindows(previous, window) !== 0) distinct.push(window)
      else if (window.rows !== NO_ROWS) {
        const rows = [...listOf(previous), ...listOf(window)].sort(ascending)
        distinct[distinct.length - 1] = { ...window, rows }
      }
    }
    return distinct
  }

  *#overlapping(): Generator<TimeRange> {
    const every = this.tiling?.regular?.every
    if (this.tiling === undefined || every === undefined) return yield* this.grid.overlapping(this.bounds)
    for (let { start } = this.tiling.windowOf(this.bounds.start); start < this.bounds.stop; start += every) {
      yield { start, stop: start + every }
    }
  }

  #check(count: number): void {
    const { limits } = this.memory
    if (count <= limits.maxWindows) return
    throw limitError('the number of windows', limits, 'maxWindows')
  }
}

const NO_ROWS = { from: 0, to: 0 }

function ascending(a: number, b: number): number {
  return a - b
}

function compareWindows(a: TimeRange, b: TimeRange): number {
  if (a.start !== b.start) return a.start < b.start ? -1 : 1
  return a.stop === b.stop ? 0 : a.stop < b.stop ? -1 : 1
}

function listOf({ rows }: WindowRows): readonly number[] {
  return 'from' in rows ? Array.from({ length: rows.to - rows.from }, (_, at) => rows.from + at) : rows
}

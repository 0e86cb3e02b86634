import { regularWindows, WindowGrid } from '../../compute/time/windows.js'
import { type TimeZone, UTC } from '../../compute/time/zone.js'
import { NANOSECONDS, notBeforeMinTime, type TimeRange, type Windowing } from '../../model/time.js'
import type { Interval } from './check.js'

/** Past these, looking for a regular grid in a zone costs more than it saves. */
const MAX_DAYS = 1100n
const MAX_WINDOWS = 5000n
const MAX_PARTS_PER_WINDOW = 400n

/**
 * The windows of GROUP BY time(), on the clock of a zone. A change of the clocks stretches or shortens a window,
 * unless it is a whole number of windows long.
 */
export class Windows implements Windowing {
  readonly every: bigint
  readonly #offset: bigint
  readonly #zone: TimeZone
  readonly #onClock: Windowing

  constructor({ every, offset }: Interval, zone: TimeZone = UTC) {
    this.every = every
    this.#offset = offset
    this.#zone = zone
    const grid = new WindowGrid({
      every: { months: 0, nanoseconds: every },
      offset: { months: 0, nanoseconds: offset },
      zone,
    })
    this.#onClock = grid.asWindowing() as Windowing
  }

  windowOf(time: bigint): TimeRange {
    const isShort = this.#zone !== UTC && this.every <= NANOSECONDS.h
    const steady = isShort ? this.#steadyGrid({ start: time, stop: time }) : undefined
    return (steady ?? this.#onClock).windowOf(time)
  }

  /** The time that the row of a window bears. */
  startOf(time: bigint): bigint {
    return notBeforeMinTime(this.windowOf(time).start)
  }

  /** The starts of the windows that overlap a range. */
  *startsIn({ start, stop }: TimeRange, descending: boolean): Generator<bigint> {
    const step = this.#steadyGrid({ start, stop })?.regular?.every
    const [oldest, newest] = [this.startOf(start), this.startOf(stop - 1n)]
    for (let time = descending ? newest : oldest; time >= oldest && time <= newest; ) {
      yield time
      if (step !== undefined) time += descending ? -step : step
      else time = descending ? this.windowOf(time - 1n).start : this.windowOf(time).stop
    }
  }

  /** Windows that a store can compute, where there are such, each of which lies within one of these. */
  partsWithin(range: TimeRange): Windowing {
    const steady = this.#steadyGrid(range)
    if (steady !== undefined || range.stop - range.start > MAX_WINDOWS * this.every) return steady ?? this
    const first = this.startOf(range.start)
    let part = this.every
    for (const start of this.startsIn(range, false)) part = greatestCommonDivisor(part, start - first)
    return this.every / part > MAX_PARTS_PER_WINDOW ? this : regularWindows(part, first)
  }

  /** The same windows as a regular grid, if the clocks do not disturb them near the range. */
  #steadyGrid({ start, stop }: TimeRange): Windowing | undefined {
    if (this.#zone === UTC) return this.#onClock
    const margin = this.every + NANOSECONDS.h * 2n
    if (stop - start + 2n * margin > MAX_DAYS * NANOSECONDS.d) return undefined
    const last = this.#zone.offsetAt(stop + margin)
    for (let time = start - margin; time < stop + margin; time += NANOSECONDS.d) {
      if ((this.#zone.offsetAt(time) - last) % this.every !== 0n) return undefined
    }
    return regularWindows(this.every, this.#offset - last)
  }
}

function greatestCommonDivisor(a: bigint, b: bigint): bigint {
  return b === 0n ? a : greatestCommonDivisor(b, a % b)
}

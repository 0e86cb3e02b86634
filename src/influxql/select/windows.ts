import { regularWindows } from '../../compute/windows.js'
import { type TimeZone, UTC } from '../../compute/zone.js'
import { MIN_TIME, NANOSECONDS, type TimeRange, type Windowing } from '../../model/time.js'
import type { Interval } from './check.js'

/** Past this many, looking for a zone's changes costs more than it saves. */
const DAYS_TO_SURVEY = 1100n

/** The windows of GROUP BY time(). In a zone, a change of offset that is shorter than a window stretches it. */
export class Windows implements Windowing {
  readonly every: bigint
  readonly #offset: bigint
  readonly #zone: TimeZone
  readonly #grid: Windowing

  constructor({ every, offset }: Interval, zone: TimeZone = UTC) {
    this.every = every
    this.#offset = offset
    this.#zone = zone
    this.#grid = regularWindows(every, offset)
  }

  windowOf(time: bigint): TimeRange {
    const zone = this.#zone
    if (zone === UTC) return this.#grid.windowOf(time)
    const own = zone.offsetAt(time - this.#offset)
    const onClock = this.#grid.windowOf(time + own)
    const [start, stop] = [onClock.start - own, onClock.stop - own]
    const stretch = this.#correction(own, zone.offsetAt(stop))
    // An hour that is skipped right at the end belongs to the next window.
    const isStretched = stretch > 0n || zone.offsetAt(stop + stretch) === zone.offsetAt(stop)
    return {
      start: start + this.#correction(own, zone.offsetAt(start)),
      stop: isStretched ? stop + stretch : stop,
    }
  }

  /** The time that the row of a window bears. */
  startOf(time: bigint): bigint {
    const { start } = this.windowOf(time)
    return start < MIN_TIME ? MIN_TIME : start
  }

  /** The starts of the windows from one on, in either direction, without end. */
  *startsFrom(first: bigint, descending: boolean): Generator<bigint, never> {
    let offset = this.#zone.offsetAt(first)
    for (let start = first; ; ) {
      yield start
      start += descending ? -this.every : this.every
      if (this.#zone === UTC) continue
      const previous = offset
      offset = this.#zone.offsetAt(start - 1n)
      start += this.#correction(previous, offset)
    }
  }

  /** Windows that a store can compute, where there are such, each of which lies within one of these. */
  partsWithin({ start, stop }: TimeRange): Windowing {
    if (this.#zone === UTC) return this.#grid
    const margin = this.every + NANOSECONDS.d
    if (stop - start + 2n * margin > DAYS_TO_SURVEY * NANOSECONDS.d) return this
    const first = this.#zone.offsetAt(start)
    let every = this.every
    for (let time = start - margin; time < stop + margin; time += NANOSECONDS.d) {
      every = greatestCommonDivisor(every, this.#zone.offsetAt(time) - first)
    }
    return regularWindows(every, this.#offset - first)
  }

  #correction(from: bigint, to: bigint): bigint {
    const change = from - to
    return change < this.every && -change < this.every ? change : 0n
  }
}

function greatestCommonDivisor(a: bigint, b: bigint): bigint {
  if (b === 0n) return a < 0n ? -a : a
  return greatestCommonDivisor(b, a % b)
}

import { floorDivide, type TimeRange, type Windowing } from '../../model/time.js'
import { addDuration, addMonths, type CalendarDuration, monthIndexOf } from './calendar.js'
import { type TimeZone, UTC } from './zone.js'

/** Windows that start at `offset + n * every`. `every` is positive. */
export function regularWindows(every: bigint, offset = 0n): Windowing {
  const phase = offset - floorDivide(offset, every) * every
  return {
    regular: { every, offset: phase },
    windowOf(time: bigint): TimeRange {
      const start = floorDivide(time - phase, every) * every + phase
      return { start, stop: start + every }
    },
  }
}

export interface WindowSpec {
  /** Positive, and either months or nanoseconds. */
  readonly every: CalendarDuration
  /** The length of each window, by default `every`. A negative one reaches back from the boundary. */
  readonly period?: CalendarDuration
  readonly offset?: CalendarDuration
  readonly zone?: TimeZone
}

/**
 * Numbered windows, laid out on the clock of a zone. They may overlap or leave gaps, and one that falls into a
 * skipped hour is empty. Their ends may lie outside 64 bits.
 */
export class WindowGrid {
  readonly #every: CalendarDuration
  readonly #period: CalendarDuration
  readonly #zone: TimeZone
  readonly #origin: bigint

  constructor({ every, period = every, offset, zone = UTC }: WindowSpec) {
    this.#every = every
    this.#period = period
    this.#zone = zone
    this.#origin = offset === undefined ? 0n : addDuration(0n, offset)
  }

  /** The same windows in the form that `Database.summarize` takes, unless they overlap or leave gaps. */
  asWindowing(): Windowing | undefined {
    const { months, nanoseconds } = this.#every
    if (this.#period.months !== months || this.#period.nanoseconds !== nanoseconds) return undefined
    const { fixedOffset } = this.#zone
    if (months === 0 && fixedOffset !== undefined)
      return regularWindows(nanoseconds, this.#origin - fixedOffset)
    return {
      windowOf: (time: bigint): TimeRange => {
        const index = this.indexAt(time)
        return { start: this.#boundary(index), stop: this.#boundary(index + 1n) }
      },
    }
  }

  /** The number of the last boundary that is not after the time. */
  indexAt(time: bigint): bigint {
    const { months, nanoseconds } = this.#every
    const clock = this.#zone.toClock(time)
    let index =
      months === 0
        ? floorDivide(clock - this.#origin, nanoseconds)
        : BigInt(Math.floor((monthIndexOf(clock) - monthIndexOf(this.#origin)) / months))
    if (this.#boundary(index) > time) return index - 1n
    // In an hour that occurs twice, the clock points at boundaries that have passed already.
    for (let step = 1n; step > 0n; ) {
      if (this.#boundary(index + step) > time) step /= 2n
      else [index, step] = [index + step, step * 2n]
    }
    return index
  }

  windowAt(index: bigint): TimeRange {
    const clock = this.#clockAt(index)
    const near = this.#zone.fromClock(clock)
    const far = this.#zone.fromClock(addDuration(clock, this.#period))
    return near <= far ? { start: near, stop: far } : { start: far, stop: near }
  }

  /** The numbers of the first and last windows that overlap a range. There are none if `first > last`. */
  spanOf({ start, stop }: TimeRange): { first: bigint; last: bigint } {
    const { months, nanoseconds } = this.#period
    const back = (time: bigint): bigint => addDuration(time, { months: -months, nanoseconds: -nanoseconds })
    const reachesBack = back(0n) > 0n
    let first = this.indexAt(reachesBack ? start : back(start))
    while (this.windowAt(first).stop > start) first--
    while (this.windowAt(first).stop <= start) first++
    let last = this.indexAt(reachesBack ? back(stop) : stop)
    while (this.windowAt(last).start < stop) last++
    while (this.windowAt(last).start >= stop) last--
    return { first, last }
  }

  /** Oldest first, not cut to the range. Check `spanOf` against the limit on windows beforehand. */
  *overlapping(range: TimeRange): Generator<TimeRange> {
    if (range.start >= range.stop) return
    const { first, last } = this.spanOf(range)
    for (let index = first; index <= last; index++) {
      const window = this.windowAt(index)
      if (window.start < window.stop) yield window
    }
  }

  #clockAt(index: bigint): bigint {
    const { months, nanoseconds } = this.#every
    return months === 0 ? this.#origin + index * nanoseconds : addMonths(this.#origin, Number(index) * months)
  }

  #boundary(index: bigint): bigint {
    return this.#zone.fromClock(this.#clockAt(index))
  }
}

/** Times are nanoseconds since 1970 everywhere above the stores. These are the ends that InfluxDB accepts. */
export const MIN_TIME = -(2n ** 63n) + 2n
export const MAX_TIME = 2n ** 63n - 2n

/** From `start`, up to but not including `stop`. */
export interface TimeRange {
  readonly start: bigint
  readonly stop: bigint
}

export const ALL_TIME: TimeRange = { start: MIN_TIME, stop: MAX_TIME + 1n }

/** Empty, with `start` at or past `stop`, if they share no time. */
export function overlapOf(a: TimeRange, b: TimeRange): TimeRange {
  return { start: a.start > b.start ? a.start : b.start, stop: a.stop < b.stop ? a.stop : b.stop }
}

export function overlaps(a: TimeRange, b: TimeRange): boolean {
  const { start, stop } = overlapOf(a, b)
  return start < stop
}

export function contains(outer: TimeRange, inner: TimeRange): boolean {
  return outer.start <= inner.start && outer.stop >= inner.stop
}

export function isWithin(time: bigint, { start, stop }: TimeRange): boolean {
  return time >= start && time < stop
}

/** The same times in as few ranges as possible, oldest first. */
export function unionOf(ranges: readonly TimeRange[]): TimeRange[] {
  const union: TimeRange[] = []
  for (const range of ranges.toSorted((a, b) => Number(a.start - b.start))) {
    const before = union.at(-1)
    if (!before || before.stop < range.start) union.push(range)
    else if (before.stop < range.stop) union[union.length - 1] = { start: before.start, stop: range.stop }
  }
  return union
}

/** A window may start before the first time that there is. */
export function notBeforeMinTime(time: bigint): bigint {
  return time < MIN_TIME ? MIN_TIME : time
}

export const NANOSECONDS = {
  ns: 1n,
  us: 1_000n,
  ms: 1_000_000n,
  s: 1_000_000_000n,
  m: 60_000_000_000n,
  h: 3_600_000_000_000n,
  d: 86_400_000_000_000n,
  w: 604_800_000_000_000n,
} as const

export type TimeUnit = keyof typeof NANOSECONDS

let lastTime = 0n

/**
 * Never the same twice, so that points without a time do not replace one another. The wall clock has only
 * milliseconds; the digits below come from the monotonic one, and keep processes apart too.
 */
export function currentTime(): bigint {
  const millisecond = BigInt(Date.now()) * NANOSECONDS.ms
  const time = millisecond + BigInt(Math.floor((performance.now() % 1) * 999_000))
  const isSameMillisecond = lastTime - (lastTime % NANOSECONDS.ms) === millisecond
  lastTime = isSameMillisecond && time <= lastTime ? lastTime + 1n : time
  return lastTime
}

/** A query's `now`: the end of this millisecond, which is after every point stamped so far. */
export function queryTime(): bigint {
  return BigInt(Date.now() + 1) * NANOSECONDS.ms
}

/** Rounds toward the past; BigInt's own division rounds toward zero. The divisor is positive. */
export function floorDivide(dividend: bigint, divisor: bigint): bigint {
  const quotient = dividend / divisor
  return dividend % divisor < 0n ? quotient - 1n : quotient
}

/** Rounds toward the past. */
export function millisecondsOf(time: bigint): number {
  return Number(floorDivide(time, NANOSECONDS.ms))
}

export function nanosecondsOf(milliseconds: number): bigint {
  return BigInt(milliseconds) * NANOSECONDS.ms
}

export function ceilDivide(dividend: bigint, divisor: bigint): bigint {
  return -floorDivide(-dividend, divisor)
}

/** Cuts time into windows that neither overlap nor leave gaps. */
export interface Windowing {
  windowOf(time: bigint): TimeRange
  /** Present when every window starts at `offset + n * every`, which a store can compute by itself. */
  readonly regular?: { readonly every: bigint; readonly offset: bigint }
}

export function isFinerThanMilliseconds(time: bigint): boolean {
  return time % NANOSECONDS.ms !== 0n
}

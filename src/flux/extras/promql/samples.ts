// The arithmetic of PromQL's functions on a range of samples. Undefined stands for "too few samples".
import type { TimeRange } from '../../../model/time.js'

export interface Sample {
  readonly time: bigint
  readonly value: number
}

export interface Bin {
  readonly bound: number
  /** Of all observations up to the bound. */
  readonly count: number
}

function secondsBetween(from: bigint, to: bigint): number {
  return Number(to - from) / 1e9
}

function sumOf<Item>(items: readonly Item[], term: (item: Item, at: number) => number): number {
  return items.reduce((sum, item, at) => sum + term(item, at), 0)
}

/** How many values stand in this relation to the one before. */
export function countSteps(
  values: readonly number[],
  counts: (before: number, after: number) => boolean,
): number | undefined {
  if (values.length === 0) return undefined
  return sumOf(values.slice(1), (after, at) => Number(counts(values[at], after)))
}

/** `idelta`, or `irate`, for which a fall means that the counter started again from zero. */
export function lastStep(samples: readonly Sample[], isRate: boolean): number | undefined {
  const [before, after] = samples.slice(-2)
  if (after === undefined || after.time === before.time) return undefined
  if (!isRate) return after.value - before.value
  const base = after.value < before.value ? 0 : before.value
  return (after.value - base) / secondsBetween(before.time, after.time)
}

/** A series whose samples end within this many of their intervals from an edge is taken to reach that edge. */
const REACH = 1.1

/** `delta`, or `increase` for a counter: the change between the samples, stretched toward the edges of the range. */
export function changeOver(
  samples: readonly Sample[],
  range: TimeRange,
  isCounter: boolean,
): number | undefined {
  if (samples.length < 2) return undefined
  const [first, last] = [samples[0], samples[samples.length - 1]]
  const lostInResets = sumOf(samples, ({ value }, at) => {
    const before = samples[at - 1]?.value ?? 0
    return isCounter && value < before ? before : 0
  })
  const change = last.value - first.value + lostInResets
  const covered = secondsBetween(first.time, last.time)
  const interval = covered / (samples.length - 1)
  // A counter cannot have been running for longer than it took to rise from zero.
  const age = isCounter && change > 0 && first.value >= 0 ? (covered * first.value) / change : Infinity
  const gaps = [Math.min(secondsBetween(range.start, first.time), age), secondsBetween(last.time, range.stop)]
  return change * (1 + sumOf(gaps, (gap) => (gap < interval * REACH ? gap : interval / 2)) / covered)
}

/** The last level of double exponential smoothing. */
export function smoothed(
  values: readonly number[],
  levelWeight: number,
  trendWeight: number,
): number | undefined {
  if (values.length < 2) return undefined
  let [level, trend] = [values[0], values[1] - values[0]]
  for (const value of values.slice(1)) {
    const next = levelWeight * value + (1 - levelWeight) * (level + trend)
    trend = trendWeight * (next - level) + (1 - trendWeight) * trend
    level = next
  }
  return level
}

/** The least-squares line: its rise in a second, and its value at the time `origin`. */
export function lineThrough(
  samples: readonly Sample[],
  origin: bigint,
): { slope: number; intercept: number } {
  const xs = samples.map(({ time }) => secondsBetween(origin, time))
  const meanX = sumOf(xs, (x) => x) / xs.length
  const meanY = sumOf(samples, ({ value }) => value) / xs.length
  const slope =
    sumOf(samples, ({ value }, at) => (xs[at] - meanX) * (value - meanY)) / sumOf(xs, (x) => (x - meanX) ** 2)
  return { slope, intercept: meanY - slope * meanX }
}

/** `histogram_quantile`: linear within a bin, where the lowest starts at zero and the highest must be endless. */
export function quantileOf(quantile: number, given: readonly Bin[]): number {
  if (quantile < 0 || quantile > 1) return quantile * Infinity
  const totals = new Map<number, number>()
  for (const { bound, count } of given) totals.set(bound, (totals.get(bound) ?? 0) + count)
  const bounds = [...totals.keys()].sort((a, b) => a - b)
  if (bounds.length < 2 || bounds.at(-1) !== Infinity) return Number.NaN
  // Counts that were scraped at different moments may fall, which is evened out, except in the endless bin.
  let highest = -Infinity
  const counts = bounds.map((bound) => {
    const count = totals.get(bound) as number
    highest = Math.max(highest, count)
    return bound === Infinity ? count : highest
  })
  const rank = quantile * counts[counts.length - 1]
  const at = counts.slice(0, -1).findIndex((count) => count >= rank)
  if (at < 0) return bounds[bounds.length - 2]
  if (at === 0 && bounds[0] <= 0) return bounds[0]
  const [floor, below] = [bounds[at - 1] ?? 0, counts[at - 1] ?? 0]
  return floor + (bounds[at] - floor) * ((rank - below) / (counts[at] - below))
}

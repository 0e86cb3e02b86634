/** Kernels over the values of one window. None changes its input, and each needs at least one value. */

export function sortedFloats(values: ArrayLike<number>): Float64Array {
  return new Float64Array(values).sort()
}

export function medianOfSorted(sorted: ArrayLike<number>): number {
  const middle = sorted.length >> 1
  if (sorted.length % 2 === 1) return sorted[middle]
  return sorted[middle - 1] + (sorted[middle] - sorted[middle - 1]) / 2
}

/** Interpolates between the two nearest ranks. `quantile` is from 0 to 1. */
export function quantileOfSorted(sorted: ArrayLike<number>, quantile: number): number {
  const rank = quantile * (sorted.length - 1)
  const below = Math.floor(rank)
  const above = Math.ceil(rank)
  return below === above ? sorted[below] : sorted[below] * (above - rank) + sorted[above] * (rank - below)
}

/** By Welford's method. One value has no sample deviation: the result is NaN. */
export function standardDeviation(values: ArrayLike<number>, of: 'sample' | 'population' = 'sample'): number {
  let mean = 0
  let squares = 0
  for (let at = 0; at < values.length; at++) {
    const delta = values[at] - mean
    mean += delta / (at + 1)
    squares += delta * (values[at] - mean)
  }
  return Math.sqrt(squares / (of === 'sample' ? values.length - 1 : values.length))
}

/** The rows of the least and the greatest value, the first of each on a tie. A spread is their difference. */
export function extremeRows(
  values: ArrayLike<number | bigint>,
  from = 0,
  to = values.length,
): { min: number; max: number } {
  let min = from
  let max = from
  for (let row = from + 1; row < to; row++) {
    if (values[row] < values[min]) min = row
    else if (values[row] > values[max]) max = row
  }
  return { min, max }
}

/** The most frequent values, in order of first appearance, and how often each of them occurs. */
export function modes<Value>(values: Iterable<Value>): { values: Value[]; count: number } {
  const counts = new Map<Value, number>()
  let most = 0
  for (const value of values) {
    const count = (counts.get(value) ?? 0) + 1
    counts.set(value, count)
    if (count > most) most = count
  }
  return { values: [...counts.keys()].filter((value) => counts.get(value) === most), count: most }
}

/** The value at `time` on the line through two points. */
export function interpolate(
  time: bigint,
  time0: bigint,
  value0: number,
  time1: bigint,
  value1: number,
): number {
  return ((value1 - value0) / Number(time1 - time0)) * Number(time - time0) + value0
}

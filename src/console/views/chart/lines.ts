import type { Points, Series } from './series.js'

export type Shape = 'line' | 'smooth' | 'stepAfter' | 'stepBefore' | 'bars' | 'bins'
export type Interval = [min: number, max: number]

/** A series as it is drawn. In a stack, each value reaches from its base to its top. */
export interface Line extends Series {
  color: string
  tops: Points['ys']
  bases?: number[]
}

/** The index of the first of some ascending numbers that is at least `x`, or their count. */
export function indexFrom(xs: number[], x: number): number {
  let [low, high] = [0, xs.length]
  while (low < high) {
    const middle = (low + high) >>> 1
    if (xs[middle] < x) low = middle + 1
    else high = middle
  }
  return low
}

export function nearestIndex(xs: number[], x: number): number {
  const after = indexFrom(xs, x)
  return after === xs.length || (after > 0 && x - xs[after - 1] <= xs[after] - x) ? after - 1 : after
}

/** The first and last index of the points in an interval, and of the neighbours that its edges' lines lead to. */
export function indexesAround(xs: number[], [min, max]: Interval): Interval {
  return [Math.max(indexFrom(xs, min) - 1, 0), Math.min(indexFrom(xs, max), xs.length - 1)]
}

const SAMPLE = 32

/** Some of the distances between neighbouring points, in ascending order. */
export function sampleSteps(xs: number[]): number[] {
  const count = Math.min(xs.length - 1, SAMPLE)
  return Array.from({ length: count }, (_, sample) => {
    const index = Math.floor((sample * (xs.length - 1)) / count)
    return xs[index + 1] - xs[index]
  }).sort((a, b) => a - b)
}

/** The median distance between neighbouring points. It is 0 for a single point. */
export function usualStep(xs: number[]): number {
  const steps = sampleSteps(xs)
  return steps[steps.length >> 1] ?? 0
}

/** Puts each line on the ones before it. Every line keeps its own times, so the work grows only with the points. */
export function stack(lines: Line[], shape: Shape): Line[] {
  const stacked: Line[] = []
  const areBars = shape === 'bars' || shape === 'bins'
  const steps = lines.map(({ xs }) => (areBars ? 0 : usualStep(xs)))
  for (const line of lines) {
    const bases = line.xs.map((x, index) => {
      const isNegative = (line.ys[index] ?? 0) < 0
      for (let below = stacked.length - 1; below >= 0; below--) {
        const height = heightAt(stacked[below], x, shape, steps[below])
        // Bars pile up on their own side of zero.
        if (height !== null && (!areBars || height < 0 === isNegative)) return height
      }
      return 0
    })
    stacked.push({ ...line, bases, tops: line.ys.map((y, index) => (y === null ? null : y + bases[index])) })
  }
  return stacked
}

/** A line carries others for less than a step beyond its ends, or the stack would collapse at its edges. */
function heightAt({ xs, tops }: Line, x: number, shape: Shape, step: number): number | null {
  const last = xs.length - 1
  if (x < xs[0]) return xs[0] - x < step ? tops[0] : null
  if (x > xs[last]) return x - xs[last] < step ? tops[last] : null
  const after = indexFrom(xs, x)
  if (xs[after] === x) return tops[after]
  const [from, to] = [tops[after - 1], tops[after]]
  if (from === null || to === null || shape === 'bars' || shape === 'bins') return null
  if (shape === 'stepAfter') return from
  if (shape === 'stepBefore') return to
  return from + ((to - from) * (x - xs[after - 1])) / (xs[after] - xs[after - 1])
}

/** From the first point of any series to the last. */
export function xExtent(series: Points[]): Interval {
  let [min, max] = [Infinity, -Infinity]
  for (const { xs } of series) [min, max] = [Math.min(min, xs[0]), Math.max(max, xs[xs.length - 1])]
  return [min, max]
}

/** The lowest and highest value above `floor` that is drawn in an interval. */
export function yExtent(lines: Line[], interval: Interval, floor: number): Interval | undefined {
  let [min, max] = [Infinity, -Infinity]
  for (const { xs, tops } of lines) {
    const [first, last] = indexesAround(xs, interval)
    for (let index = first; index <= last; index++) {
      const top = tops[index]
      if (top === null || top <= floor) continue
      if (top < min) min = top
      if (top > max) max = top
    }
  }
  return min <= max ? [min, max] : undefined
}

// Decides where a line is broken. Neither a null nor a missing row says that alone.
import { sampleSteps } from './lines.js'
import type { Points, Series } from './series.js'

/** A series with a steady beat has fallen silent when it misses this many. */
const MISSED_BEATS = 5
const LEAST_STEPS = 8

/** Breaks a line at its nulls and wherever it fell silent, so that it does not pretend to know what happened there. */
export function withGaps(series: Series): Series {
  const points = withoutIdleWindows(series)
  const beat = series.states ? undefined : beatOf(points.xs)
  const { xs, ys } = beat ? withSilences(points, beat) : points
  return { ...series, xs, ys }
}

/** The usual distance between points, if most keep to it. */
function beatOf(xs: number[]): number | undefined {
  const steps = sampleSteps(xs)
  const beat = steps[steps.length >> 1]
  const inTime = steps.filter((step) => step >= beat / 2 && step <= beat * 2)
  return steps.length >= LEAST_STEPS && inTime.length >= steps.length * 0.8 ? beat : undefined
}

/** Windows that are shorter than a series' beat put nulls between most of its values, though nothing is missing. */
function withoutIdleWindows(points: Points): Points {
  if (!points.ys.includes(null)) return points
  const kept = [...points.xs.keys()].filter((index) => points.ys[index] !== null)
  const breaks = kept.filter((index) => points.ys[index + 1] === null).length
  const xs = kept.map((index) => points.xs[index])
  return breaks > kept.length / 10 && beatOf(xs) ? { xs, ys: kept.map((index) => points.ys[index]) } : points
}

function withSilences(points: Points, beat: number): Points {
  const followsSilence = (x: number, index: number): boolean =>
    index > 0 && x - points.xs[index - 1] > beat * MISSED_BEATS
  if (!points.xs.some(followsSilence)) return points
  const { xs, ys }: Points = { xs: [], ys: [] }
  points.xs.forEach((x, index) => {
    if (followsSilence(x, index)) {
      xs.push(points.xs[index - 1] + beat, x - beat)
      ys.push(null, null)
    }
    xs.push(x)
    ys.push(points.ys[index])
  })
  return { xs, ys }
}

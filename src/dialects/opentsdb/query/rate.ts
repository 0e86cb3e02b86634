import { numberOf, type Timeline } from './timeline.js'

export interface RateOptions {
  /** A drop is then a wrap at `counterMax`. */
  readonly counter?: boolean
  readonly counterMax?: number
  /** A wrapped rate above this, if it is positive, was a reset and becomes 0. */
  readonly resetValue?: number
  readonly dropResets?: boolean
}

/** The change per second from each point to the next. */
export function rateOf(timeline: Timeline, options: RateOptions): Timeline {
  const { counter = false, counterMax = 2 ** 63, resetValue = 0, dropResets = false } = options
  return changesOf(timeline, (previous, value, seconds) => {
    if (!counter || !(value < previous)) return (value - previous) / seconds
    if (dropResets) return undefined
    const wrapped = (counterMax - previous + value) / seconds
    return resetValue > 0 && wrapped > resetValue ? 0 : wrapped
  })
}

export function deltaOf(timeline: Timeline): Timeline {
  return changesOf(timeline, (previous, value) => value - previous)
}

function changesOf(
  timeline: Timeline,
  change: (previous: number, value: number, seconds: number) => number | undefined,
): Timeline {
  const times: number[] = []
  const values: number[] = []
  for (let at = 1; at < timeline.times.length; at++) {
    const seconds = (timeline.times[at] - timeline.times[at - 1]) / 1000
    const value = change(numberOf(timeline.values[at - 1]), numberOf(timeline.values[at]), seconds)
    if (value === undefined) continue
    times.push(timeline.times[at])
    values.push(value)
  }
  return { ...timeline, times, values }
}

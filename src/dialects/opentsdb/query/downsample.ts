import { quote } from '../../common/errors.js'
import { type Aggregator, aggregatorNamed } from './aggregators.js'
import { badQuery, floorTo, type Period, type Timeline } from './timeline.js'
import { parseDuration } from './times.js'

const FILLS = ['none', 'nan', 'null', 'zero'] as const

export interface Downsampling {
  /** In milliseconds. Undefined makes the whole period one bucket. */
  readonly interval: number | undefined
  readonly aggregator: Aggregator
  readonly fill: (typeof FILLS)[number]
}

/** downsample = ( duration | "0all" ) "-" aggregator [ "-" fill ] */
export function parseDownsampling(text: string | undefined): Downsampling | undefined {
  if (!text) return undefined
  const [interval, aggregator, fillName = 'none', extra] = text.split('-', 4)
  if (aggregator === undefined || extra !== undefined)
    throw badQuery(`Invalid downsampling specifier ${quote(text)}`)
  const fill = FILLS.find((name) => name === fillName.toLowerCase())
  if (fill === undefined) throw badQuery(`Unrecognized fill policy: ${quote(fillName)}`)
  return {
    interval: /^\d+all$/.test(interval) ? undefined : parseDuration(interval),
    aggregator: aggregatorNamed(aggregator),
    fill,
  }
}

export function bucketCount(interval: number, { start, end }: Period): number {
  return (floorTo(end, interval) - floorTo(start, interval)) / interval + 1
}

/** Gives every bucket of the period a value. */
export function filled(timeline: Timeline, interval: number, period: Period, filler: number): Timeline {
  const first = floorTo(period.start, interval)
  const times = Array.from({ length: bucketCount(interval, period) }, (_, at) => first + at * interval)
  let next = 0
  const values = times.map((time) => (timeline.times[next] === time ? timeline.values[next++] : filler))
  return { ...timeline, times, values }
}

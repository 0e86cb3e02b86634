import { DAY, formatTime, HOUR, instantsAt, MINUTE, offsetAt, SECOND, wallTime } from '../time.js'
import type { Interval } from './lines.js'

export interface Tick {
  at: number
  /** A second line gives the day or year, wherever that changes. */
  label: string
}

const MONTH = 30 * DAY
const YEAR = 12 * MONTH
const STEPS = [
  [1, 2, 5, 10, 20, 50, 100, 200, 500],
  [1, 2, 5, 10, 15, 30].map((count) => count * SECOND),
  [1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  [1, 2, 3, 6, 12].map((count) => count * HOUR),
  [1, 2, 4, 7, 14].map((count) => count * DAY),
  [1, 2, 3, 6].map((count) => count * MONTH),
  [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000].map((count) => count * YEAR),
].flat()

/** For steps below each size, the patterns of a label's two lines. */
const PATTERNS: [below: number, first: string, second?: string][] = [
  [SECOND, 'mm:ss.sss', 'MMM D, HH:mm'],
  [MINUTE, 'HH:mm:ss', 'MMM D'],
  [DAY, 'HH:mm', 'MMM D'],
  [MONTH, 'MMM D', 'YYYY'],
  [YEAR, 'MMM', 'YYYY'],
  [Infinity, 'YYYY'],
]

/** About `most` ticks or fewer, at times that are round on the zone's clocks. */
export function timeTicks([min, max]: Interval, most: number, zone: string): Tick[] {
  const step = STEPS.find((size) => (max - min) / size <= most)
  if (!step) return []
  const instants = step < HOUR ? evenInstants(min, max, step, zone) : calendarInstants(min, max, step, zone)
  const [, first, second] = PATTERNS.find(([below]) => step < below) ?? PATTERNS[0]
  let previous = ''
  return instants.map((at) => {
    const context = second ? formatTime(at, zone, second) : ''
    const label = formatTime(at, zone, first) + (context === previous ? '' : `\n${context}`)
    previous = context
    return { at, label }
  })
}

function multiples(min: number, max: number, step: number): number[] {
  const first = Math.ceil(min / step)
  return Array.from({ length: Math.floor(max / step) - first + 1 }, (_, index) => (first + index) * step)
}

/** Clocks change by whole steps of this size, so the offset at the start holds for all. */
function evenInstants(min: number, max: number, step: number, zone: string): number[] {
  const offset = offsetAt(min, zone)
  return multiples(min + offset, max + offset, step).map((wall) => wall - offset)
}

function calendarInstants(min: number, max: number, step: number, zone: string): number[] {
  const [from, to] = [wallTime(min, zone) - HOUR, wallTime(max, zone) + HOUR]
  const monthOf = (wall: number): number =>
    new Date(wall).getUTCFullYear() * 12 + new Date(wall).getUTCMonth()
  const walls =
    step < MONTH
      ? multiples(from, to, step)
      : multiples(monthOf(from), monthOf(to), step / MONTH).map((month) => Date.UTC(2000, month - 2000 * 12))
  return walls
    .flatMap((wall) => instantsAt(wall, zone).slice(0, step === HOUR ? 2 : 1))
    .filter((at) => at >= min && at <= max)
    .sort((a, b) => a - b)
}

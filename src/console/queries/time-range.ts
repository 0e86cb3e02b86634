import type { TimeRange } from './query.js'

export const DEFAULT_RANGE: TimeRange = { last: '1h' }

const DAY_MS = 86_400_000
const UNIT_MS: Readonly<Record<string, number>> = {
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: DAY_MS,
  w: 7 * DAY_MS,
}
const WINDOWS = '1ms 10ms 100ms 1s 5s 10s 30s 1m 2m 5m 10m 30m 1h 2h 6h 12h 1d 1w'.split(' ')
const MOST_WINDOWS = 360

/** The length of a duration such as `1h30m`, or undefined if the text is none. */
export function durationMsOf(text: string): number | undefined {
  if (!/^(\d{1,9}(ms|[smhdw]))+$/.test(text)) return undefined
  const parts = Array.from(text.matchAll(/(\d+)(\D+)/g), ([, count, unit]) => Number(count) * UNIT_MS[unit])
  return parts.reduce((sum, part) => sum + part) || undefined
}

/** The range's ends in ms since 1970. */
export function spanOf(range: TimeRange, now: number = Date.now()): [start: number, stop: number] {
  if ('last' in range) return [now - (durationMsOf(range.last) ?? 0), now]
  return [Date.parse(range.start), Date.parse(range.stop)]
}

/** A round length, so that a live query keeps its windows, and viewers of one range share it. */
export function windowMsOf(range: TimeRange): number {
  const [start, stop] = spanOf(range)
  const lengths = WINDOWS.map((text) => durationMsOf(text) ?? 1)
  return lengths.find((length) => length * MOST_WINDOWS >= stop - start) ?? lengths[lengths.length - 1]
}

/** For an address: `1h`, or two times with a slash between them. */
export function formatRange(range: TimeRange): string {
  return 'last' in range ? range.last : `${range.start}/${range.stop}`
}

export function parseRange(text: string | null | undefined): TimeRange | undefined {
  if (!text) return undefined
  if (durationMsOf(text) !== undefined) return { last: text }
  const [start, stop = ''] = text.split('/')
  const isTime = (time: string): boolean => /^\d{4}-\d\d-\d\dT[\d:.]+(Z|[+-]\d\d:\d\d)$/.test(time)
  return isTime(start) && isTime(stop) && Date.parse(start) < Date.parse(stop) ? { start, stop } : undefined
}

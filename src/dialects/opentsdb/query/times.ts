import { parseDateTime } from '../../../compute/time/rfc3339.js'
import { zoneNamed } from '../../../compute/time/zone.js'
import { NANOSECONDS } from '../../../model/time.js'
import { quote } from '../../common/errors.js'
import { badQuery, type Period } from './timeline.js'

const DAY = 86_400_000
const UNITS: ReadonlyMap<string, number> = new Map([
  ['ms', 1],
  ['s', 1000],
  ['m', 60_000],
  ['h', 3_600_000],
  ['d', DAY],
  ['w', 7 * DAY],
  ['n', 30 * DAY],
  ['y', 365 * DAY],
])

const DATE = /^(\d{4})\/(\d\d)\/(\d\d)(?:[- ](\d\d:\d\d)(:\d\d)?)?$/

/** `15m` and the like, in milliseconds. */
export function parseDuration(text: string): number {
  const [, count, unit] = /^(\d{1,15})([a-z]+)$/.exec(text.toLowerCase()) ?? []
  const duration = Number(count) * (UNITS.get(unit) ?? 0)
  if (duration > 0 && Number.isSafeInteger(duration)) return duration
  throw badQuery(
    `Invalid duration ${quote(text)}: expected a count and one of ${[...UNITS.keys()].join(', ')}`,
  )
}

/** Without an end, the period runs until now. */
export function periodOf(start: number | undefined, end = Date.now()): Period {
  if (start === undefined) throw badQuery('Missing start time')
  if (end < start) throw badQuery(`End time [${end}] must be greater than the start time [${start}]`)
  return { start, end }
}

/** time = seconds | milliseconds | "now" | duration "-ago" | date. Undefined if none is given. */
export function parseTime(given: unknown, zoneName = 'UTC'): number | undefined {
  if (given === undefined || given === '') return undefined
  const text = typeof given === 'string' || typeof given === 'number' ? String(given) : JSON.stringify(given)
  if (/^\d{1,10}(?:\.\d{1,3})?$/.test(text)) return Math.round(Number(text) * 1000)
  if (/^\d{11,15}$/.test(text)) return Number(text)
  if (text === 'now') return Date.now()
  if (text.endsWith('-ago')) return Date.now() - parseDuration(text.slice(0, -'-ago'.length))

  const [, year, month, day, minutes = '00:00', seconds = ':00'] = DATE.exec(text) ?? []
  const date = year === undefined ? undefined : parseDateTime(`${year}-${month}-${day}T${minutes}${seconds}Z`)
  if (date === undefined) throw badQuery(`Invalid time ${quote(text)}`)
  const zone = zoneNamed(zoneName)
  if (zone === undefined) throw badQuery(`Invalid timezone name: ${quote(zoneName)}`)
  return Number(zone.fromClock(date.clock) / NANOSECONDS.ms)
}

/**
 * Times in a named zone. An instant is milliseconds since 1970. A wall time is what the zone's clocks show at
 * an instant, counted in the same way, so that the UTC methods of `Date` read its fields.
 */

export const SECOND = 1000
export const MINUTE = 60 * SECOND
export const HOUR = 60 * MINUTE
export const DAY = 24 * HOUR
/** Points have times in 64 bits of nanoseconds, which reach about this far from 1970. */
export const TIME_LIMIT = 9.2e12

let lastDate = '1970-01-01T'
let lastMidnight = 0

/** Reads RFC 3339 and keeps fractions of a millisecond. It is faster than `Date.parse` on the rows of a chart. */
export function parseTime(text: string): number {
  const end = text.length - 1
  if (text[end] !== 'Z' || text[10] !== 'T') return Date.parse(text)
  if (!text.startsWith(lastDate)) {
    lastDate = text.slice(0, 11)
    lastMidnight = Date.parse(`${lastDate}00:00:00Z`)
  }
  let nanoseconds = 0
  for (let at = 20; at < 29; at++) nanoseconds = nanoseconds * 10 + (at < end ? text.charCodeAt(at) - 48 : 0)
  const clock = twoDigits(text, 11) * HOUR + twoDigits(text, 14) * MINUTE + twoDigits(text, 17) * SECOND
  return lastMidnight + clock + nanoseconds / 1e6
}

function twoDigits(text: string, at: number): number {
  return (text.charCodeAt(at) - 48) * 10 + text.charCodeAt(at + 1) - 48
}

/** The nine digits after the seconds of an RFC 3339 time. */
export function nanosecondsOf(text: string): string {
  return (/\.(\d+)/.exec(text)?.[1] ?? '').padEnd(9, '0')
}

const offsetFormats = new Map<string, Intl.DateTimeFormat>()

/** How far the zone's clocks are ahead of UTC at an instant. */
export function offsetAt(instant: number, zone: string): number {
  if (zone === 'UTC') return 0
  const format =
    offsetFormats.get(zone) ??
    new Intl.DateTimeFormat('en-US', { timeZone: zone, timeZoneName: 'longOffset' })
  offsetFormats.set(zone, format)
  const [, sign, hours = 0, minutes = 0, seconds = 0] =
    /GMT([+−-])(\d+):(\d+)(?::(\d+))?/.exec(format.format(instant)) ?? []
  const size = Number(hours) * HOUR + Number(minutes) * MINUTE + Number(seconds) * SECOND
  return sign === '+' ? size : 0 - size
}

export function wallTime(instant: number, zone: string): number {
  return instant + offsetAt(instant, zone)
}

/** When the zone's clocks show a wall time: never in an hour that they skip, and twice in one that they repeat. */
export function instantsAt(wall: number, zone: string): number[] {
  const offsets = new Set([offsetAt(wall - DAY, zone), offsetAt(wall + DAY, zone)])
  return [...offsets].map((offset) => wall - offset).filter((instant) => wallTime(instant, zone) === wall)
}

/** Writes an offset as `+05:30`. */
export function formatOffset(offset: number): string {
  const minutes = Math.round(Math.abs(offset) / MINUTE)
  return `${offset < 0 ? '-' : '+'}${padded(Math.floor(minutes / 60))}:${padded(minutes % 60)}`
}

function padded(value: number, digits = 2): string {
  return String(value).padStart(digits, '0')
}

const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
)
const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ')

/** The parts of the time formats that InfluxDB's dashboards hold, longest first. */
const PARTS: Record<string, (wall: Date, offset: number) => string | number> = {
  YYYY: (wall) => padded(wall.getUTCFullYear(), 4),
  MMMM: (wall) => MONTHS[wall.getUTCMonth()],
  MMM: (wall) => MONTHS[wall.getUTCMonth()].slice(0, 3),
  MM: (wall) => padded(wall.getUTCMonth() + 1),
  dddd: (wall) => WEEKDAYS[wall.getUTCDay()],
  DD: (wall) => padded(wall.getUTCDate()),
  D: (wall) => wall.getUTCDate(),
  HH: (wall) => padded(wall.getUTCHours()),
  hh: (wall) => padded(wall.getUTCHours() % 12 || 12),
  mm: (wall) => padded(wall.getUTCMinutes()),
  SSS: (wall) => padded(wall.getUTCMilliseconds(), 3),
  sss: (wall) => padded(wall.getUTCMilliseconds(), 3),
  ss: (wall) => padded(wall.getUTCSeconds()),
  a: (wall) => (wall.getUTCHours() < 12 ? 'AM' : 'PM'),
  ZZ: (_, offset) => formatOffset(offset),
}
const PART = new RegExp(Object.keys(PARTS).join('|'), 'g')
const TO_THE_SECOND = 'YYYY-MM-DD HH:mm:ss'

/** Without a pattern, milliseconds are shown only if there are any. */
export function formatTime(instant: number, zone: string, pattern?: string): string {
  const whole = Math.floor(instant)
  const offset = offsetAt(whole, zone)
  const wall = new Date(whole + offset)
  const format = pattern || (whole % SECOND === 0 ? TO_THE_SECOND : `${TO_THE_SECOND}.sss`)
  return format.replace(PART, (part) => String(PARTS[part](wall, offset)))
}

/** Shows an RFC 3339 time in a zone without losing a nanosecond. One that the clocks show twice gets its offset. */
export function formatExactTime(text: string, zone: string): string {
  const fraction = nanosecondsOf(text).replace(/(000)+$/, '')
  const second = Date.parse(text.replace(/\.\d+/, ''))
  if (Number.isNaN(second)) return text
  const isRepeated = instantsAt(wallTime(second, zone), zone).length > 1
  return formatTime(second, zone, `${TO_THE_SECOND}${fraction && `.${fraction}`}${isRepeated ? ' ZZ' : ''}`)
}

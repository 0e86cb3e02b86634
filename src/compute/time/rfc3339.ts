import { floorDivide, NANOSECONDS } from '../../model/time.js'
import { dateOf, daysInMonth, SECONDS_PER_DAY, timeOf } from './calendar.js'
import { type TimeZone, UTC } from './zone.js'

const DATE_TIME =
  /^(\d{4})-(\d\d)-(\d\d)(?:([T ])(\d\d):(\d\d):(\d\d)(?:[.,](\d+))?(Z|([-+])(\d\d):(\d\d))?)?$/

/** A date, with or without a time of day and an offset. */
export interface DateTime {
  /** The instant at which a clock in UTC shows this. It may lie outside 64 bits. */
  readonly clock: bigint
  /** What stands between the date and the time of day, if there is one. */
  readonly separator?: string
  readonly offset?: bigint
}

/** Reads RFC 3339 and its looser relatives; the caller decides which of them it allows. */
export function parseDateTime(text: string): DateTime | undefined {
  const match = DATE_TIME.exec(text)
  if (match === null) return undefined
  const [year, month, day, , hour, minute, second, , , , offsetHours, offsetMinutes] = match
    .slice(1)
    .map((digits) => Number(digits ?? 0))
  if (month < 1 || month > 12 || day < 1 || day > daysInMonth(year, month)) return undefined
  if (hour > 23 || minute > 59 || second > 59 || offsetHours > 24 || offsetMinutes > 60) return undefined
  const nanosecond = Number((match[8] ?? '').slice(0, 9).padEnd(9, '0'))
  const offset = BigInt(offsetHours * 60 + offsetMinutes) * NANOSECONDS.m * (match[10] === '-' ? -1n : 1n)
  return {
    clock: timeOf({ year, month, day, hour, minute, second, nanosecond }),
    separator: match[4],
    offset: match[9] === undefined ? undefined : offset,
  }
}

/** Strict: a date, `T`, a time and an offset. The result may lie outside 64 bits. */
export function parseRfc3339(text: string): bigint | undefined {
  const parsed = parseDateTime(text)
  return parsed?.separator === 'T' && parsed.offset !== undefined ? parsed.clock - parsed.offset : undefined
}

const TWO_DIGITS = Array.from({ length: 100 }, (_, value) => String(value).padStart(2, '0'))

let lastDay = Number.NaN
let lastDayText = ''

/** Go's RFC3339Nano: the fraction has no trailing zeros. Quickest when one day's times come together. */
export function formatRfc3339(time: bigint, zone: TimeZone = UTC): string {
  if (zone === UTC) return `${formatClock(time)}Z`
  const offset = zone.offsetAt(time)
  return formatClock(time + offset) + formatOffset(offset)
}

function formatClock(clock: bigint): string {
  const whole = clock >= 0n ? clock / NANOSECONDS.s : floorDivide(clock, NANOSECONDS.s)
  const nanosecond = Number(clock - whole * NANOSECONDS.s)
  const day = Math.floor(Number(whole) / SECONDS_PER_DAY)
  const second = Number(whole) - day * SECONDS_PER_DAY
  if (day !== lastDay) {
    const date = dateOf(day)
    lastDayText = `${String(date.year).padStart(4, '0')}-${TWO_DIGITS[date.month]}-${TWO_DIGITS[date.day]}T`
    lastDay = day
  }
  const text = `${lastDayText}${hoursAndMinutes((second / 60) | 0)}:${TWO_DIGITS[second % 60]}`
  return nanosecond === 0 ? text : text + formatFraction(nanosecond)
}

function hoursAndMinutes(minutes: number): string {
  return `${TWO_DIGITS[(minutes / 60) | 0]}:${TWO_DIGITS[minutes % 60]}`
}

function formatFraction(nanosecond: number): string {
  let digits = nanosecond
  let width = 9
  for (; digits % 10 === 0; width--) digits /= 10
  return `.${String(digits).padStart(width, '0')}`
}

function formatOffset(offset: bigint): string {
  if (offset === 0n) return 'Z'
  const minutes = Number(offset / NANOSECONDS.m)
  return (minutes < 0 ? '-' : '+') + hoursAndMinutes(Math.abs(minutes))
}

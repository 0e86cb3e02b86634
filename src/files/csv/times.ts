import { quoted } from '../../compute/text/wording.js'
import { daysInMonth, timeOf } from '../../compute/time/calendar.js'
import { parseRfc3339 } from '../../compute/time/rfc3339.js'
import { fixedZone, type TimeZone, UTC, zoneNamed } from '../../compute/time/zone.js'
import { MAX_TIME, MIN_TIME, NANOSECONDS, type TimeUnit } from '../../model/time.js'
import type { DateOrder } from '../options.js'
import { CellError } from './numbers.js'

export interface TimeSpelling {
  readonly zone: TimeZone
  readonly order?: DateOrder
  readonly unit?: TimeUnit
}

export const MONTHS =
  'january february march april may june july august september october november december'.split(' ')
const WEEKDAY = /^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +/i
const CLOCK =
  /(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d{1,9})\d*)?)? *(?:([ap])\.?m\.?)? *(Z|(?:UTC|GMT)?(?:[-+]\d\d?(?::?\d\d)?)?)$/i
const DATE =
  /^(\d{1,4}|[a-z]{3,9})(?:st|nd|rd|th)?([-/.年 ]) *(\d\d?|[a-z]{3,9})(?:st|nd|rd|th)?[-/.月, ] *(\d{1,4})日?$/i
/** Such as 20240315 or 202403150800. */
const COMPACT_DATE =
  /^((?:19|20)\d\d)(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])(?:([01]\d|2[0-3])([0-5]\d)?([0-5]\d)?)?$/
/** The unit of a number that, in just one of them, lies between 1973 and 2262. */
const UNITS_BY_DIGITS = new Map<number, TimeUnit>([
  [9, 's'],
  [10, 's'],
  [12, 'ms'],
  [13, 'ms'],
  [15, 'us'],
  [16, 'us'],
  [18, 'ns'],
  [19, 'ns'],
])

/** By its name in the IANA database, as an offset, or as `Local` for this machine's. */
export function zoneOf(name: string): TimeZone {
  const isLocal = name.toLowerCase() === 'local'
  const zone =
    zoneNamed(isLocal ? Intl.DateTimeFormat().resolvedOptions().timeZone : name) ?? offsetZone(name)
  if (!zone) throw new Error(`unknown time zone ${quoted(name)}: write it as Europe/Oslo or +01:00`)
  return zone
}

export function readTime(text: string, spelling: TimeSpelling): bigint {
  const spelled = spelling.order === 'ymd' && !spelling.unit ? withSeparators(text) : text
  const time =
    parseRfc3339(spelled) ??
    readCount(spelled, spelling.unit) ??
    readDateTime(spelled.replace(/\s+/g, ' '), spelling)
  if (time === undefined)
    throw new CellError(`cannot read the time ${quoted(text)}: write it as 2024-03-15 08:00:00`)
  return withinTime(time, text)
}

export function withinTime(time: bigint, text: string): bigint {
  if (time < MIN_TIME || time > MAX_TIME)
    throw new CellError(`the time ${quoted(text)} is not between 1677 and 2262`)
  return time
}

/** `CLOCK` would take quadratic time over a run of spaces. */
function singleSpaced(text: string): string {
  return text.replace(/ {2,}/g, ' ')
}

/** Whether the text has the shape of a date, with or without a time of day. A version such as 1.2.3 has not. */
export function isDate(text: string): boolean {
  const [, ...parts] = DATE.exec(singleSpaced(text).replace(CLOCK, '').replace(WEEKDAY, '')) ?? []
  const [first, , second, third = ''] = parts
  const isPart = (part: string): boolean =>
    /^\d/.test(part) || MONTHS.some((name) => name.startsWith(part.toLowerCase()))
  return third.length > 0 && first.length + third.length > 2 && isPart(first) && isPart(second)
}

/** Whether the text is a time of day alone. */
export function isClock(text: string): boolean {
  return CLOCK.exec(singleSpaced(` ${text}`))?.index === 0
}

export function hasClock(text: string): boolean {
  return CLOCK.test(singleSpaced(text))
}

/** The order that a date such as 15/03/2024 proves, by having a day that is no month. */
export function orderShownBy(text: string): DateOrder | undefined {
  const [, first, second] = (/^(\d\d?)[-/.](\d\d?)[-/.]\d{4}\b/.exec(text) ?? []).map(Number)
  return first > 12 ? 'dmy' : second > 12 ? 'mdy' : undefined
}

/** Whether a date is written in digits alone, which could also be a count of seconds or ms. */
export function isCompactDate(text: string): boolean {
  return COMPACT_DATE.test(text)
}

function withSeparators(text: string): string {
  const [, year, month, day, hour = '00', minute = '00', second = '00'] = COMPACT_DATE.exec(text) ?? []
  return year === undefined ? text : `${year}-${month}-${day} ${hour}:${minute}:${second}`
}

function readCount(text: string, given: TimeUnit | undefined): bigint | undefined {
  const [, sign, whole, fraction = ''] = /^(-?)(\d+)(?:[.,](\d+))?$/.exec(text) ?? []
  if (whole === undefined) return undefined
  const unit = given ?? UNITS_BY_DIGITS.get(whole.length)
  if (!unit && whole.length === 5)
    throw new CellError(
      `the time ${text} looks like a spreadsheet's count of days: format the column as a date`,
    )
  if (!unit)
    throw new CellError(
      `the time ${text} is a number of unknown unit: give --precision, or save it as a date`,
    )
  return (BigInt(sign + whole + fraction) * NANOSECONDS[unit]) / 10n ** BigInt(fraction.length)
}

function readDateTime(text: string, { zone, order }: TimeSpelling): bigint | undefined {
  const clock = CLOCK.exec(text)
  const date = readDate(text.slice(0, clock?.index).replace(WEEKDAY, ''), order)
  const [, hours = '0', minutes = '0', seconds = '0', fraction = '', half, offset] = clock ?? []
  const [minute, second] = [Number(minutes), Number(seconds)]
  if (!date || Number(hours) > (half ? 12 : 23) || minute > 59 || second > 59) return undefined
  const hour = half ? (Number(hours) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hours)
  const shown = timeOf({ ...date, hour, minute, second, nanosecond: Number(fraction.padEnd(9, '0')) })
  return instantOf(shown, offset ? (offsetZone(offset) ?? UTC) : zone, text)
}

function readDate(
  text: string,
  given: DateOrder | undefined,
): { year: number; month: number; day: number } | undefined {
  const [, first, separator, second, third] = DATE.exec(text) ?? []
  if (first === undefined) return undefined
  const order = orderOf(first, separator, second, third, given)
  if (!order)
    throw new CellError(
      `the date ${quoted(text)} can be read in several orders: give --date-order dmy, mdy or ymd`,
    )
  const [years, months, days] = [...'ymd'].map((letter) => [first, second, third][order.indexOf(letter)])
  // Two digits are read as POSIX reads them.
  const year = Number(years) + (years.length > 2 ? 0 : Number(years) < 69 ? 2000 : 1900)
  const month = Number(months) || MONTHS.findIndex((name) => name.startsWith(months.toLowerCase())) + 1
  const day = Number(days)
  return month >= 1 && month <= 12 && day >= 1 && day <= daysInMonth(year, month)
    ? { year, month, day }
    : undefined
}

function orderOf(
  first: string,
  separator: string,
  second: string,
  third: string,
  given: DateOrder | undefined,
): DateOrder | undefined {
  if (/^\d{4}$/.test(first)) return 'ymd'
  if (/^\D/.test(first)) return 'mdy'
  if (/^\D/.test(second)) return given === 'ymd' ? given : 'dmy'
  // Where dots are used the day comes first, and where day and month are equal it does not matter.
  return given ?? (third.length === 4 && (separator === '.' || first === second) ? 'dmy' : undefined)
}

/** A guess at a time that the clocks showed twice, or never, could put two rows at one instant. */
export function instantOf(clock: bigint, zone: TimeZone, text: string): bigint {
  const offsets = new Set([zone.offsetAt(clock - NANOSECONDS.d), zone.offsetAt(clock + NANOSECONDS.d)])
  const instants = [...offsets].map((offset) => clock - offset).filter((time) => zone.toClock(time) === clock)
  if (instants.length === 1) return instants[0]
  const often = instants.length === 0 ? 'never' : 'twice'
  throw new CellError(
    `the clocks in ${zone.name} showed ${quoted(text)} ${often}: add its offset, such as +01:00`,
  )
}

function offsetZone(text: string): TimeZone | undefined {
  const [, sign, hours, minutes = '0'] = /^(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?$/i.exec(text) ?? []
  return sign
    ? fixedZone(BigInt(`${sign}${Number(hours) * 60 + Number(minutes)}`) * NANOSECONDS.m)
    : undefined
}

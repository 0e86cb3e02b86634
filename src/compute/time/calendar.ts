import { floorDivide, NANOSECONDS } from '../../model/time.js'

/** A reading of a clock, in the proleptic Gregorian calendar. Months and days count from 1. */
export interface CivilTime {
  readonly year: number
  readonly month: number
  readonly day: number
  readonly hour: number
  readonly minute: number
  readonly second: number
  readonly nanosecond: number
}

export type CivilDate = Pick<CivilTime, 'year' | 'month' | 'day'>

/** A length of time of which a part depends on the calendar. Each part has its own sign. */
export interface CalendarDuration {
  readonly months: number
  readonly nanoseconds: bigint
}

export const SECONDS_PER_DAY = 86_400
const MILLISECONDS_PER_DAY = SECONDS_PER_DAY * 1000
const DAYS_PER_400_YEARS = 146_097

/** Days since 1970. A month or day out of its range carries over. */
function daysOf(year: number, month: number, day: number): number {
  // The calendar repeats every 400 years, and Date.UTC misreads years below 100.
  const cycles = Math.floor(year / 400) - 5
  return Date.UTC(year - cycles * 400, month - 1, day) / MILLISECONDS_PER_DAY + cycles * DAYS_PER_400_YEARS
}

export function dateOf(days: number): CivilDate {
  const date = new Date(days * MILLISECONDS_PER_DAY)
  return { year: date.getUTCFullYear(), month: date.getUTCMonth() + 1, day: date.getUTCDate() }
}

export function daysInMonth(year: number, month: number): number {
  return daysOf(year, month + 1, 1) - daysOf(year, month, 1)
}

/** What a clock in UTC shows. For another zone, pass `zone.toClock(time)`. */
export function civilOf(time: bigint): CivilTime {
  const days = floorDivide(time, NANOSECONDS.d)
  const sinceMidnight = Number(time - days * NANOSECONDS.d)
  const seconds = Math.floor(sinceMidnight / 1e9)
  const { year, month, day } = dateOf(Number(days))
  return {
    year,
    month,
    day,
    hour: Math.floor(seconds / 3600),
    minute: Math.floor(seconds / 60) % 60,
    second: seconds % 60,
    nanosecond: sinceMidnight % 1e9,
  }
}

/** The reverse of `civilOf`. The result may lie outside 64 bits. */
export function timeOf(civil: CivilDate & Partial<CivilTime>): bigint {
  const { year, month, day, hour = 0, minute = 0, second = 0, nanosecond = 0 } = civil
  const seconds = daysOf(year, month, day) * SECONDS_PER_DAY + hour * 3600 + minute * 60 + second
  return BigInt(seconds) * NANOSECONDS.s + BigInt(nanosecond)
}

/** Sunday is 0. */
export function weekdayOf({ year, month, day }: CivilDate): number {
  return (((daysOf(year, month, day) + 4) % 7) + 7) % 7
}

/** The first of January is 1. */
export function yearDayOf({ year, month, day }: CivilDate): number {
  return daysOf(year, month, day) - daysOf(year, 1, 0)
}

/** The week of ISO 8601, which belongs to the year of its Thursday. */
export function isoWeekOf(date: CivilDate): number {
  const thursday = daysOf(date.year, date.month, date.day) - ((weekdayOf(date) + 6) % 7) + 3
  return Math.ceil(yearDayOf(dateOf(thursday)) / 7)
}

/** Whole months since January 1970. */
export function monthIndexOf(time: bigint): number {
  const { year, month } = dateOf(Number(floorDivide(time, NANOSECONDS.d)))
  return (year - 1970) * 12 + month - 1
}

/** A day that the new month lacks becomes its last day. */
export function addMonths(time: bigint, months: number): bigint {
  if (months === 0) return time
  const days = Number(floorDivide(time, NANOSECONDS.d))
  const { year, month, day } = dateOf(days)
  const later = daysOf(year, month + months, Math.min(day, daysInMonth(year, month + months)))
  return time + BigInt(later - days) * NANOSECONDS.d
}

/** Adds the months first. */
export function addDuration(time: bigint, { months, nanoseconds }: CalendarDuration): bigint {
  return addMonths(time, months) + nanoseconds
}

/** As Go prints a duration. */
export function formatSeconds(seconds: number): string {
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60]
  return `${hours > 0 ? `${hours}h` : ''}${seconds >= 60 ? `${minutes}m` : ''}${seconds % 60}s`
}

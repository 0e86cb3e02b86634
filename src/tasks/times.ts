import { formatRfc3339, parseRfc3339 } from '../compute/time/rfc3339.js'
import { millisecondsOf, nanosecondsOf } from '../model/time.js'

/** RFC 3339, from ms. */
export function formatTime(time: number): string
export function formatTime(time: number | undefined): string | undefined
export function formatTime(time: number | undefined): string | undefined {
  return time === undefined ? undefined : formatRfc3339(nanosecondsOf(time))
}

/** Undefined unless it is RFC 3339, and a time that a point can have. */
export function parseTime(text: string): number | undefined {
  const time = parseRfc3339(text)
  return time === undefined || BigInt.asIntN(64, time) !== time ? undefined : millisecondsOf(time)
}

export function wholeSecondOf(time: number): number {
  return Math.floor(time / 1000) * 1000
}

import { halvesOf } from '../../model/columns.js'
import { NANOSECONDS } from '../../model/time.js'
import type { Heading, Rows } from '../result.js'

/**
 * Words a reply piece by piece. A statement has `begin`, for each series `heading` and then its `rows`, and
 * either `end` or `fail`.
 */
export interface Format {
  begin(statementId: number): string
  heading(heading: Heading): string
  /** The rows from one up to another. May throw for a value that the format cannot hold. */
  rows(rows: Rows, from: number, to: number): string
  end(): string
  /** `isAnew` says that all the text since `begin`, and that of `begin` too, was thrown away. */
  fail(message: string, isAnew: boolean): string
  close(): string
}

/** The nanoseconds in each `epoch`. InfluxDB takes any other word for nanoseconds. */
export function epochUnit(epoch: string): bigint {
  return epoch === 'u'
    ? NANOSECONDS.us
    : NANOSECONDS[(['ms', 's', 'm', 'h'] as const).find((unit) => unit === epoch) ?? 'ns']
}

/** Rows of several series often follow one another with one time, which is then worded once. */
export function timeWriter(times: BigInt64Array, word: (time: bigint) => string): (row: number) => string {
  const halves = halvesOf(times)
  let [low, high, text] = [0, Number.NaN, '']
  return (row) => {
    if (halves[2 * row] !== low || halves[2 * row + 1] !== high) {
      low = halves[2 * row]
      high = halves[2 * row + 1]
      text = word(times[row])
    }
    return text
  }
}

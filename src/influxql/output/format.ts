import type { ByteWriter } from '../../compute/text/byte-writer.js'
import { NANOSECONDS } from '../../model/time.js'
import type { Heading, Rows } from '../result.js'

/**
 * Words a reply piece by piece. A statement has `begin`, for each series `heading` and then its `rows`, and
 * either `end` or `fail`.
 */
export interface Format {
  begin(statementId: number): string
  heading(heading: Heading): string
  /** The rows from one up to another. For a value that the format cannot hold, it throws and writes nothing. */
  rows(rows: Rows, from: number, to: number, out: ByteWriter): void
  end(): string
  /** `isAnew` says that all the text since `begin`, and that of `begin` too, was thrown away. */
  fail(message: string, isAnew: boolean): string
  close(): string
}

/** The nanoseconds in each `epoch`. InfluxDB takes any other word for nanoseconds. */
export function epochUnit(epoch: string): bigint {
  if (epoch === 'u') return NANOSECONDS.us
  return NANOSECONDS[(['ms', 's', 'm', 'h'] as const).find((unit) => unit === epoch) ?? 'ns']
}

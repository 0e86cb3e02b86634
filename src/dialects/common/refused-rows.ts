// Words a dialect's refused rows for the log: their numbers and causes, and none of their text.
import { InfluxError } from '../../model/errors.js'
import { RowError, withoutQuotations } from './errors.js'
import type { Failure } from './ingest.js'

const MAX_LOGGED_ROWS = 20

/** The database's own refusals name only measurements, keys and times. A reader's may quote any part of the row. */
export function causeForLog({ cause, message }: Failure): string {
  return cause instanceof RowError ? withoutQuotations(message) : message
}

export function failuresForLog(failures: readonly Failure[]): string {
  const named = failures
    .slice(0, MAX_LOGGED_ROWS)
    .map((each) => `row ${each.index + 1}: ${causeForLog(each)}`)
  const more = failures.length - named.length
  return named.join('; ') + (more > 0 ? `; and ${more} more` : '')
}

/** For the `error` of a response that lists its refused rows in the body. */
export function errorForLog(failures: readonly Failure[]): InfluxError | undefined {
  return failures.length === 0 ? undefined : new InfluxError('invalid', failuresForLog(failures))
}

// A reply may quote the sender's data back to it, as InfluxDB's do. A log is read by people who have no token, and
// is kept longer than the points, so it gets the place and the cause of a refusal but none of the values.
import { type ErrorCode, InfluxError, messageOf } from './errors.js'

/** A failure whose message quotes the sender's data. `forLog` says the same without it. */
export class QuotingError extends InfluxError {
  constructor(
    code: ErrorCode,
    message: string,
    readonly forLog: string,
  ) {
    super(code, message)
  }
}

/** How an adopted tree names a tag value that it cannot hold. */
const QUOTED_VALUE = /\bthe value "(?:[^"\\]|\\.)*"/g
/** How IoTDB ends its complaint about a value of the wrong type. */
const INSERTED_VALUE = /(, timestamp -?\d+, value ).*/s

/** What may be logged of any failure. */
export function logTextOf(error: unknown): string {
  const text = error instanceof QuotingError ? error.forLog : messageOf(error)
  return text.replace(QUOTED_VALUE, 'the value "…"').replace(INSERTED_VALUE, '$1…')
}

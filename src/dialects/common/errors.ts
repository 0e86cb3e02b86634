import type { InfluxError } from '../../model/errors.js'
import { QuotingError } from '../../model/quoting-error.js'

/**
 * What is wrong with one row. Each dialect decides what that means for the rows around it. The message gives the
 * row's text only through `quote`, or as a number at its end, so that the log can leave it out.
 */
export class RowError extends Error {}

/** A bad request, with a vendor's fixed wording, which clients match on, and the cause beside it. */
export class DetailedError extends QuotingError {
  constructor(
    readonly summary: string,
    readonly details: string,
    forLog = `${summary}: ${withoutQuotations(details)}`,
  ) {
    super('invalid', `${summary}: ${details}`, forLog)
  }
}

export function malformedJson(cause: string): InfluxError {
  return new DetailedError('Unable to parse the given JSON', cause)
}

const MAX_QUOTED_LENGTH = 200

/** A user's text for an error message: on one line, and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}...` : text)
}

/** A message without what it repeats of a user's text. */
export function withoutQuotations(message: string): string {
  return message.replace(/"(?:[^"\\]|\\.)*"/g, '"…"').replace(/: [-+.\d]+$/, '')
}

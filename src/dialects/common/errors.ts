import { InfluxError } from '../../model/errors.js'

/** What is wrong with one row. Each dialect decides what that means for the rows around it. */
export class RowError extends Error {}

/** A bad request, with a vendor's fixed wording, which clients match on, and the cause beside it. */
export class DetailedError extends InfluxError {
  constructor(
    readonly summary: string,
    readonly details: string,
  ) {
    super('invalid', `${summary}: ${details}`)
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

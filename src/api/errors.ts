import { type ErrorCode, InfluxError, messageOf } from '../model/errors.js'

const STATUSES: Readonly<Record<ErrorCode, number>> = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  'not found': 404,
  'method not allowed': 405,
  'request too large': 413,
  'unsupported media type': 415,
  conflict: 422,
  'unprocessable entity': 422,
  'too many requests': 429,
  'internal error': 500,
  'not implemented': 501,
  unavailable: 503,
}

export function statusOf(error: InfluxError): number {
  return STATUSES[error.code]
}

/** Whether the same request may succeed later. */
export function isPassing(error: Pick<InfluxError, 'code'>): boolean {
  return error.code === 'unavailable' || error.code === 'too many requests'
}

export function asInfluxError(error: unknown): InfluxError {
  if (error instanceof InfluxError) return error
  return new InfluxError('internal error', `internal error: ${messageOf(error)}`, { cause: error })
}

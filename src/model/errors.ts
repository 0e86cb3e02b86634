/** InfluxDB's error codes. Only the request handlers turn one into a status. */
export type ErrorCode =
  | 'invalid'
  | 'unauthorized'
  | 'forbidden'
  | 'not found'
  | 'method not allowed'
  | 'conflict'
  | 'unprocessable entity'
  | 'request too large'
  | 'unsupported media type'
  | 'too many requests'
  | 'not implemented'
  /** A passing fault: the same request may succeed later. */
  | 'unavailable'
  | 'internal error'

/** A failure whose message is meant for the user, and so never holds a secret. */
export class InfluxError extends Error {
  override readonly name: string = 'InfluxError'

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is InfluxError {
  return error instanceof InfluxError && error.code === code
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}

import { HttpError } from '../../index.js'
import { Observable } from './observable.js'

/** The newest refusal that a screen has met. The shell then checks whether the session has ended. */
export const lastRefusal = new Observable<unknown>(undefined)

export function noteFailure(error: unknown): void {
  if (error instanceof HttpError && [401, 403].includes(error.statusCode)) lastRefusal.set(error)
}

/** What to tell the user. */
export function describeError(error: unknown): string {
  if (error instanceof HttpError) {
    const said = error.json?.message ?? error.json?.error
    return typeof said === 'string' ? said : `The gateway answered with status ${error.statusCode}.`
  }
  if (isUnreachable(error)) return 'The gateway cannot be reached.'
  return error instanceof Error ? error.message : String(error)
}

/** Whether the gateway or its store is away for now. A proxy answers 502 or 504 while its gateway is down. */
export function isOutage(error: unknown): boolean {
  return error instanceof HttpError ? [429, 502, 503, 504].includes(error.statusCode) : isUnreachable(error)
}

/** Each browser has its own words for a connection that failed. */
function isUnreachable(error: unknown): boolean {
  return error instanceof TypeError && /fetch|network|load failed/i.test(error.message)
}

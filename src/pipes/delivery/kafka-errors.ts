// This file turns the failures of a send into the text that SHOW PIPES and the log give. The text keeps the broker's
// own explanation, stays short however many partitions fail, and never holds the sink's password.

import { ProtocolError } from '@platformatic/kafka'

const MOST_FAILURES = 3
const LONGEST_EXPLANATION = 300

/** A topic that was just created, or whose leader has just changed, is refused with these for a moment. */
const PASSING = ['LEADER_NOT_AVAILABLE', 'NOT_LEADER_OR_FOLLOWER', 'UNKNOWN_TOPIC_OR_PARTITION']
const TOO_LARGE = ['MESSAGE_TOO_LARGE', 'RECORD_LIST_TOO_LARGE']

/** An error code in a broker's answer about `subject`, which is a topic or a partition. */
export class Refusal extends Error {
  declare readonly cause: ProtocolError

  constructor(subject: string, code: number | string, explanation?: string | null) {
    super(`${subject}:`, { cause: new ProtocolError(code, explanation) })
  }
}

export function isPassing(failure: unknown): boolean {
  return failure instanceof Refusal && PASSING.includes(failure.cause.apiId)
}

export function isTooLarge(failure: unknown): boolean {
  return failure instanceof Refusal && TOO_LARGE.includes(failure.cause.apiId)
}

/** The failures are sorted, so that a fault that lasts keeps its text whichever broker is asked first. */
export function describeFailures(failures: readonly unknown[], password?: string): string {
  const texts = failures
    .flatMap((failure) => (failure instanceof AggregateError ? failure.errors : [failure]))
    .map((failure) => [...new Set(sentencesOf(failure, password))].join(' '))
    .sort()
  const more = texts.length > MOST_FAILURES ? [`and ${texts.length - MOST_FAILURES} more`] : []
  return [...texts.slice(0, MOST_FAILURES), ...more].join('; ')
}

/** The members that the library's errors may have. */
interface Cause extends Error {
  readonly apiId?: string
  readonly serverErrorMessage?: string | null
  readonly response?: { readonly mechanisms?: readonly string[] }
}

/** The library wraps its errors in one another, and only the inner ones say what happened. */
function sentencesOf(error: unknown, password?: string): string[] {
  if (!(error instanceof Error)) return []
  const { message, cause, apiId, serverErrorMessage: words, response }: Cause = error
  if (error instanceof AggregateError) {
    const offer = response?.mechanisms ? [`It offers ${response.mechanisms.join(', ')}.`] : []
    return [...error.errors.flatMap((inner) => sentencesOf(inner, password)), ...offer]
  }
  // A broker's login module may quote what it was sent. Blanking a word would show where the password fits.
  const isQuotable = words && words !== message && !(password && words.includes(password))
  return [
    apiId ? `${message} (${apiId})` : message,
    ...(isQuotable ? [`The broker says: ${words.slice(0, LONGEST_EXPLANATION)}`] : []),
    ...sentencesOf(cause, password),
  ]
}

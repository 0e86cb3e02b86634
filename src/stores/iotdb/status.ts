import { type ErrorCode, InfluxError } from '../../model/errors.js'

/** IoTDB's status codes that we act on. */
export const STATUS = {
  success: 200,
  multipleErrors: 302,
  overlapsRunningTask: 304,
  redirected: 400,
  noSuchDatabase: 500,
  databaseExists: 501,
  tooManySeries: 502,
  seriesExists: 503,
  aliasExists: 505,
  pathExists: 506,
  noSuchPath: 508,
  seriesQuotaExceeded: 526,
  syntaxError: 700,
  semanticError: 701,
  /** Also REST's answer to too many rows. */
  queryFailed: 708,
  outOfQueryMemory: 719,
  notLoggedIn: 802,
} as const

export interface Status {
  readonly code: number
  readonly message?: string
  readonly parts?: readonly Status[]
}

const CODES_BY_MEANING: readonly [ErrorCode, readonly number[]][] = [
  // Also an expired password and a locked account.
  ['unauthorized', [800, 801, 804, 820, 822]],
  ['forbidden', [803]],
  ['unprocessable entity', [607, 614]],
  ['request too large', [308, 620]],
  // Dispatch, a deletion under way, leases, storage, memory, lost or late queries, the session, regions, nodes, quotas.
  [
    'unavailable',
    [
      306, 504, 535, 536, 600, 601, 602, 603, 605, 606, 610, 611, 709, 712, 713, 714, 715, 717, 719, 720, 721,
      722, 723, 802, 901, 903, 904, 905, 906, 907, 1003, 1007, 1010, 1012, 1014, 1701, 1703, 1704, 1705, 1706,
      1707, 1708, 2206, 2207,
    ],
  ],
]

/** Faults that IoTDB reports under a general code, such as 301 or 305, and tells apart only in words. */
const PASSING_FAULT =
  /time ?out|executed more than|timed out|not ready|can't connect|fail(ed)? to connect|connection (refused|reset)|leader|no available|not enough memory|replica|unreachable|dispatch|read-only|DataNode .* down|broken pipe|query .*(aborted|killed|cancel)/i

const MOST_MESSAGE_LENGTH = 500

export class StatusError extends InfluxError {
  /** Every code that the answer holds, also within its message. */
  readonly #codes: ReadonlySet<number>

  constructor(status: Status) {
    const failures = failuresOf(status)
    const text = [...new Set(failures.map(({ message }) => message ?? 'no message'))].join('; ')
    const codes = new Set(failures.flatMap(codesOf))
    const shortened = text.length > MOST_MESSAGE_LENGTH ? `${text.slice(0, MOST_MESSAGE_LENGTH)}…` : text
    const advice = /max row size/.test(text) ? ' (raise rest_query_default_row_size_limit)' : ''
    super(meaningOf(codes, text), `IoTDB answered ${failures[0].code}: ${shortened}${advice}`)
    this.#codes = codes
  }

  hasOnly(code: number): boolean {
    return this.#codes.size === 1 && this.#codes.has(code)
  }

  static has(error: unknown, ...codes: number[]): error is StatusError {
    return error instanceof StatusError && codes.some((code) => error.#codes.has(code))
  }
}

export function requireSuccess(status: Status): void {
  if (failuresOf(status).length > 0) throw new StatusError(status)
}

function failuresOf(status: Status): Status[] {
  if (status.code === STATUS.success || status.code === STATUS.redirected) return []
  return status.code === STATUS.multipleErrors && status.parts?.length
    ? status.parts.flatMap(failuresOf)
    : [status]
}

function codesOf({ code, message = '' }: Status): number[] {
  const inner = withoutNames(message).matchAll(/(?:TSStatus\(code:|(?:Exception: |^|\[))(\d{3,4})[,:] /g)
  return [code, ...Array.from(inner, (match) => Number(match[1]))]
}

function meaningOf(codes: ReadonlySet<number>, message: string): ErrorCode {
  const known = CODES_BY_MEANING.find(([, list]) => list.some((code) => codes.has(code)))
  if (known !== undefined) return known[0]
  const text = withoutNames(message)
  if (text.includes('No permissions for this operation')) return 'forbidden'
  if (/data type of .* is not consistent/.test(text)) return 'unprocessable entity'
  const isOurs = codes.has(STATUS.syntaxError) || codes.has(STATUS.semanticError)
  return !isOurs && PASSING_FAULT.test(text) ? 'unavailable' : 'internal error'
}

/** A message repeats paths, and a user's name must not decide what it means. */
function withoutNames(message: string): string {
  return message.replace(/`[^`]*`/g, '').replace(/root\.[^\s,\]]*/g, 'root')
}

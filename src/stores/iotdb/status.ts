// IoTDB answers every call with a numeric status. This file turns a failure into an error whose code tells the layers
// above what to do, and above all whether trying again can help. The status code decides where it can, and otherwise
// the message does. Names of paths in a message never decide, since users choose them.
import { type ErrorCode, hasCode, InfluxError } from '../../model/errors.js'

/** The status codes that the driver tests for, named after what they mean to it. */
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
  /** REST also gives this when an answer has too many rows. */
  queryFailed: 708,
  outOfQueryMemory: 719,
  notLoggedIn: 802,
} as const

export interface Status {
  readonly code: number
  readonly message?: string
  readonly parts?: readonly Status[]
}

/** The codes whose meaning is fixed, under IoTDB's own names. Of an answer's several codes, the earliest group wins. */
const CODES_BY_MEANING: readonly [ErrorCode, Readonly<Record<string, number>>][] = [
  // ILLEGAL_PASSWORD is also the answer to a password that has expired.
  [
    'unauthorized',
    {
      INIT_AUTH_ERROR: 800,
      WRONG_LOGIN_PASSWORD: 801,
      USER_NOT_EXIST: 804,
      ILLEGAL_PASSWORD: 820,
      USER_LOGIN_LOCKED: 822,
    },
  ],
  ['forbidden', { NO_PERMISSION: 803 }],
  ['unprocessable entity', { OUT_OF_TTL: 607, DATA_TYPE_MISMATCH: 614 }],
  ['request too large', { THRIFT_FRAME_OVERSIZE: 308, WAL_ENTRY_TOO_LARGE: 620 }],
  [
    'unavailable',
    {
      DISPATCH_ERROR: 306,
      TIMESERIES_IN_BLACK_LIST: 504, // Its removal is under way.
      METADATA_LEASE_FENCED: 535,
      METADATA_LEASE_FENCED_RETRY_REQUIRED: 536,
      SYSTEM_READ_ONLY: 600,
      STORAGE_ENGINE_ERROR: 601,
      STORAGE_ENGINE_NOT_READY: 602,
      DATAREGION_PROCESS_ERROR: 603,
      WRITE_PROCESS_ERROR: 605,
      WRITE_PROCESS_REJECT: 606,
      WAL_ERROR: 610,
      DISK_SPACE_INSUFFICIENT: 611,
      MPP_MEMORY_NOT_ENOUGH: 709,
      INTERNAL_REQUEST_TIME_OUT: 712,
      INTERNAL_REQUEST_RETRY_ERROR: 713,
      NO_SUCH_QUERY: 714,
      QUERY_WAS_KILLED: 715,
      TOO_MANY_CONCURRENT_QUERIES_ERROR: 717,
      QUERY_EXECUTION_MEMORY_NOT_ENOUGH: 719,
      QUERY_TIMEOUT: 720,
      PLAN_FAILED_NETWORK_PARTITION: 721,
      CANNOT_FETCH_FI_STATE: 722,
      REPEATED_RPC_CALL: 723,
      NOT_LOGIN: 802,
      CREATE_REGION_ERROR: 901,
      PARTITION_CACHE_UPDATE_ERROR: 903,
      CONSENSUS_NOT_INITIALIZED: 904,
      REGION_LEADER_CHANGE_ERROR: 905,
      NO_AVAILABLE_REGION_GROUP: 906,
      LACK_PARTITION_ALLOCATION: 907,
      NO_ENOUGH_DATANODE: 1003,
      CAN_NOT_CONNECT_DATANODE: 1007,
      CAN_NOT_CONNECT_CONFIGNODE: 1010,
      NO_AVAILABLE_REPLICA: 1012,
      CONFIG_NODE_LEADER_WARMING_UP: 1014,
      NUM_REQUESTS_EXCEEDED: 1701,
      NUM_READ_REQUESTS_EXCEEDED: 1703,
      NUM_WRITE_REQUESTS_EXCEEDED: 1704,
      WRITE_SIZE_EXCEEDED: 1705,
      READ_SIZE_EXCEEDED: 1706,
      QUOTA_MEM_QUERY_NOT_ENOUGH: 1707,
      QUERY_CPU_QUERY_NOT_ENOUGH: 1708,
      CONSENSUS_GROUP_NOT_EXIST: 2206,
      RATIS_READ_UNAVAILABLE: 2207,
    },
  ],
]

/**
 * IoTDB reports some passing faults under a general code, such as EXECUTE_STATEMENT_ERROR or INTERNAL_SERVER_ERROR.
 * Only their words tell them apart.
 */
const PASSING_FAULT =
  /time ?out|executed more than|timed out|not ready|can't connect|fail(ed)? to connect|connection (refused|reset)|leader|no available|not enough memory|replica|getGroupInfo|unreachable|dispatch|read-only|DataNode .* down|broken pipe|other task is deleting|query .*(aborted|killed|cancel)/i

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

  hasOnly(...codes: number[]): boolean {
    return [...this.#codes].every((code) => codes.includes(code))
  }

  static has(error: unknown, ...codes: number[]): error is StatusError {
    return error instanceof StatusError && codes.some((code) => error.#codes.has(code))
  }
}

export function requireSuccess(status: Status): void {
  if (failuresOf(status).length > 0) throw new StatusError(status)
}

/** The call's result, or undefined if the user lacks the privilege for it. */
export function ifPermitted<Result>(call: Promise<Result>): Promise<Result | undefined> {
  return call.catch((error: unknown) => (hasCode(error, 'forbidden') ? undefined : Promise.reject(error)))
}

/** A redirect is a success that merely suggests a better node for the next call. */
function failuresOf(status: Status): Status[] {
  if (status.code === STATUS.success || status.code === STATUS.redirected) return []
  return status.code === STATUS.multipleErrors && status.parts?.length
    ? status.parts.flatMap(failuresOf)
    : [status]
}

/** IoTDB often wraps a failure in a general one, and the first code is then left only in the message. */
function codesOf({ code, message = '' }: Status): number[] {
  const inner = withoutNames(message).matchAll(/(?:TSStatus\(code:|(?:Exception: |^|\[))(\d{3,4})[,:] /g)
  return [code, ...Array.from(inner, (match) => Number(match[1]))]
}

function meaningOf(codes: ReadonlySet<number>, message: string): ErrorCode {
  const known = CODES_BY_MEANING.find(([, named]) => Object.values(named).some((code) => codes.has(code)))
  if (known !== undefined) return known[0]
  const text = withoutNames(message)
  if (text.includes('No permissions for this operation')) return 'forbidden'
  if (/data type of .* is not consistent/.test(text)) return 'unprocessable entity'
  const isOurs = codes.has(STATUS.syntaxError) || codes.has(STATUS.semanticError)
  return !isOurs && PASSING_FAULT.test(text) ? 'unavailable' : 'internal error'
}

function withoutNames(message: string): string {
  return message.replace(/`[^`]*`/g, '').replace(/root\.[^\s,\]]*/g, 'root')
}

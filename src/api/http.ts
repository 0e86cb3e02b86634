import type { Organization } from '../catalog/organization.js'
import type { Secrets } from '../catalog/secrets.js'
import type { RowShare } from '../compute/scheduling/row-budget.js'
import type { Caller } from '../database/access/caller.js'
import type { Network } from '../flux/network/request.js'
import type { Extension } from '../influxql/syntax/parse.js'
import type { Buckets, Mappings } from '../model/bucket.js'
import type { Database } from '../model/database.js'
import type { InfluxError } from '../model/errors.js'
import type { Limits } from '../model/limits.js'
import type { Queries } from '../model/queries.js'
import type { Login } from './credentials.js'
import type { Accounts } from './logins/accounts.js'
import type { QueryLabel } from './running-queries.js'

export interface ApiRequest {
  /** In upper case. */
  readonly method: string
  /** The path and the query, still percent-encoded. */
  readonly url: string
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string | undefined>>
  /** An iterable is not read before the caller is admitted, and may be left unfinished. */
  readonly body?: string | Uint8Array | AsyncIterable<Uint8Array>
  readonly signal?: AbortSignal
  /** The other end of the connection. Absent for a request from this process. */
  readonly peer?: { readonly address?: string; readonly isSecure: boolean }
}

export type Chunks = AsyncIterable<string | Uint8Array>

export interface ApiResponse {
  readonly status: number
  /** Names are in lower case. */
  readonly headers: Readonly<Record<string, string>>
  /**
   * Chunks must be read to their end or closed with `return()`, which frees the query. If they throw, the
   * answer is incomplete and the connection must be cut.
   */
  readonly body?: string | Uint8Array | Chunks
  /** The body's chunks have no end in sight, or tell of progress, so each must go out as it comes. */
  readonly isEndless?: boolean
  /** What was refused, for the log. Some dialects refuse with a status of success. */
  readonly error?: InfluxError
}

export type { Organization }

/** Finds any bucket. It serves to tell one that is forbidden from one that is missing, as InfluxDB does. */
export interface Directory {
  readonly buckets: Pick<Buckets, 'byId' | 'byName'>
  readonly mappings: Pick<Mappings, 'list' | 'resolve'>
}

/** Gives the statements, beyond InfluxQL's own, that a query's text may hold. It loads them only then. */
export type MoreStatements = (query: string, caller: Caller) => Promise<Extension[]>

/** What one caller may use. */
export interface Session {
  readonly caller: Caller
  /** Already limited to the caller's permissions. */
  readonly database: Database
  readonly directory: Directory
  readonly organization: Organization
  readonly limits: Limits
  readonly pushDown: boolean
  /** Whether a write route may create a missing bucket. */
  readonly createBuckets: boolean
  readonly network?: Network
  /** Not limited to the caller's permissions: `demand` them first. */
  readonly secrets: Secrets
  readonly moreStatements?: MoreStatements
  /** Removes what features keep for a database that has been dropped. */
  readonly forgetDatabase?: (name: string) => Promise<void>
  /** The store's users and what they log in with, loaded on first use. It checks no permission. */
  accounts(): Promise<Accounts>
  /** Runs a query that belongs to no single request, within the limits of one that does. Only the operator sees it listed. */
  runQuery(
    caller: Caller,
    label: QueryLabel,
    signal: AbortSignal,
    query: (work: Work) => Promise<void>,
  ): Promise<void>
  /** The database as someone else may use it. */
  databaseAs(caller: Caller): Database
  /**
   * If not, a write with times finer than a millisecond is stored whole, however large: only within one batch
   * is every point found that would replace its neighbour.
   */
  keepsNanoseconds(): Promise<boolean>
}

/** A session at work on one request, or on one run of a task. */
export interface Work extends Session {
  /** Fires when the client leaves or a query runs out of time. Throw its reason. */
  readonly signal: AbortSignal
  /** For the rows that a query holds in memory. It is closed when the answer ends. */
  readonly rowShare: RowShare
  readonly queries: Queries
  /** What a query means by `now()`, unless it says so itself. Default: the time at which it starts. */
  readonly now?: bigint
}

export interface RouteContext extends Work {
  readonly request: ApiRequest
  readonly query: URLSearchParams
  /** The path's `:name` segments, decoded. */
  readonly params: Readonly<Record<string, string>>
  /** A query's route fills this in, for those who list it or read of it in the log. */
  readonly label: QueryLabel
  /** Checks the request's credentials again, for an answer that may outlast them. */
  identify(): Promise<Caller>
  /** The whole body, inflated, within the limits. */
  bytes(): Promise<Uint8Array>
  text(): Promise<string>
  json(): Promise<unknown>
}

/** What the routes of one protocol share. */
export interface RouteFamily {
  /** Finds the token, which most protocols send in place of a password. */
  tokenOf(request: ApiRequest, query: URLSearchParams): string | undefined
  /** Finds a user's name and password, if the protocol takes them. */
  loginOf?(request: ApiRequest, query: URLSearchParams): Login | undefined
  /** Words any failure, those of authentication and limits too. `status` is what InfluxDB would use. */
  failure(error: InfluxError, status: number): ApiResponse
}

/** The limit of requests in flight that a request counts against. A query also has `maxQuerySeconds`. */
export type Load = 'write' | 'query'

export interface Route {
  /** `GET` also answers `HEAD`. */
  readonly methods: readonly string[]
  /** A segment `:name` matches any one segment. A trailing slash in a request is ignored. */
  readonly path: string
  readonly family: RouteFamily
  /** Asks for no token, and so runs with no permission. */
  readonly isPublic?: boolean
  /** Without one, a route is never turned away, as suits a health check. */
  readonly load?: Load
  /** Whether the request is so light, and so needed under load, that it does not wait in line. */
  isUrgent?(query: URLSearchParams): boolean
  /** A failure is thrown. One before the first of a body's chunks is still an HTTP error. */
  handle(context: RouteContext): ApiResponse | Promise<ApiResponse>
}

/** Routes that load when a request first has one of their paths. */
export interface Feature {
  readonly paths: RegExp
  routes(): Promise<readonly Route[]>
}

export interface HandledResponse extends ApiResponse {
  /** The path of the route that answered, such as `/api/v2/buckets/:id`, for logs and metrics. */
  readonly route?: string
}

/** InfluxDB's HTTP API over one store. */
export interface Api {
  /** Never rejects: a failure is a response. */
  handle(request: ApiRequest): Promise<HandledResponse>
  /** For protocols on sockets. It is cheap: call it for each message, so that a revoked token stops working. */
  authenticate(token: string | undefined): Promise<Session>
  /** For work that outlasts its request. Undefined once that caller is revoked. No id stands for the operator. */
  callerById(id: string | undefined): Promise<Caller | undefined>
  /** For listeners that the operator opened without credentials. */
  readonly operator: Session
  /** Counts work that did not come through `handle` against the limits of requests in flight. */
  admit<Result>(load: Load, work: () => Promise<Result>): Promise<Result>
}

export const JSON_TYPE = 'application/json; charset=utf-8'

export const NO_CONTENT: ApiResponse = { status: 204, headers: {} }

export function jsonResponse(status: number, value: unknown): ApiResponse {
  return { status, headers: { 'content-type': JSON_TYPE }, body: `${JSON.stringify(value)}\n` }
}

/** The request's `Content-Type` without its parameters, in lower case. */
export function mediaTypeOf(request: ApiRequest): string {
  return (request.headers['content-type'] ?? '').split(';', 1)[0].trim().toLowerCase()
}

import { Organization } from '../catalog/organization.js'
import { Secrets } from '../catalog/secrets.js'
import { untilSuccess } from '../compute/scheduling/async.js'
import { RowBudget } from '../compute/scheduling/row-budget.js'
import {
  ANONYMOUS_ID,
  asReader,
  type Caller,
  NOBODY,
  OPERATOR,
  readOnlyRefusal,
} from '../database/access/caller.js'
import { restrict } from '../database/access/restrict.js'
import type { Network } from '../flux/network/request.js'
import type { Database } from '../model/database.js'
import { InfluxError } from '../model/errors.js'
import { INFLUXDB_VERSION } from '../model/identity.js'
import { DEFAULT_LIMITS, type Limits } from '../model/limits.js'
import { NO_QUERIES } from '../model/queries.js'
import type { Records } from '../model/records.js'
import type { Store } from '../stores/store.js'
import { type AccessOptions, Authenticator } from './access/authenticate.js'
import { BodyReader, type Gunzip, parseJson } from './body.js'
import { apiGates, type Capacity } from './capacity.js'
import { corsHeaders } from './cors.js'
import type { Credentials } from './credentials.js'
import { asInfluxError, isPassing, statusOf } from './errors.js'
import { V2 } from './families.js'
import {
  type Api,
  type ApiRequest,
  type ApiResponse,
  type Feature,
  type HandledResponse,
  type Load,
  type MoreStatements,
  NO_CONTENT,
  type Route,
  type RouteContext,
  type RouteFamily,
  type Session,
} from './http.js'
import { booleanIn } from './parameters.js'
import { type Match, Router } from './router.js'
import { coreRoutes } from './routes/core.js'
import {
  logIfSlow,
  type Owner,
  type QueryLabel,
  RunningQueries,
  type SlowQueryLog,
} from './running-queries.js'
import { Turn } from './turn.js'

/** What the API needs of a `StoredDatabase`. */
export interface Backend extends Database {
  records<Value>(name: string): Records<Value>
  ping(): Promise<unknown>
  readonly store: Pick<Store, 'facts'>
}

export interface ApiOptions extends AccessOptions {
  /** The name under which the one organization is listed. */
  readonly organization?: string
  readonly organizationId?: string
  readonly limits?: Limits
  /** Default: the handler has all that the limits allow to itself. */
  readonly capacity?: Capacity
  /** Default: the handler knows only its own. */
  readonly queries?: RunningQueries
  readonly slowQueries?: SlowQueryLog
  /** Default: true. */
  readonly pushDown?: boolean
  /** Whether a write creates a missing bucket, if the caller may. Default: true. */
  readonly createBuckets?: boolean
  /** Default: Flux reaches no host. */
  readonly network?: Network
  /** Default: none, so that no secret can be stored or read. */
  readonly secretsKeys?: readonly string[]
  /** Default: `DecompressionStream`, which is slower than Node's zlib. */
  readonly gunzip?: Gunzip
  readonly features?: readonly Feature[]
  /** Loads further routes, the first time that a path is none of InfluxDB's. */
  readonly moreRoutes?: () => Promise<readonly Route[]>
  readonly moreStatements?: MoreStatements
  readonly forgetDatabase?: Session['forgetDatabase']
  /** Gives the route that answers a request in place of the one that was found. */
  readonly reroute?: (route: Route, request: ApiRequest, api: Api) => Route
}

/** Touches the store only when a request needs it. */
export function createApi(backend: Backend, options: ApiOptions = {}): Api {
  return new Handler(backend, options)
}

const COMMON_HEADERS = { 'x-influxdb-build': 'OSS', 'x-influxdb-version': INFLUXDB_VERSION }
const ANY_PATH = /^/
const RETRY_AFTER_SECONDS = 1
/** Nobody receives it; it keeps a client that left out of the count of server errors. */
const CLIENT_LEFT = 499

class Handler implements Api {
  readonly operator: Session
  readonly #backend: Backend
  readonly #options: ApiOptions
  readonly #authenticator: Authenticator
  readonly #gates: Capacity['gates']
  readonly #bodies: BodyReader
  readonly #rows: Capacity['rows']
  readonly #queries: RunningQueries
  readonly #router: Router
  readonly #sessions = new WeakMap<Caller, Session>()
  readonly #furtherRouters: readonly { readonly paths: RegExp; load(): Promise<Router> }[]

  constructor(backend: Backend, options: ApiOptions) {
    const { limits = DEFAULT_LIMITS, pushDown = true, createBuckets = true } = options
    this.#backend = backend
    this.#options = options
    this.#authenticator = new Authenticator(backend, options)
    this.#gates = options.capacity?.gates ?? apiGates(limits)
    this.#bodies = new BodyReader(limits, this.#gates, options.gunzip)
    this.#rows = options.capacity?.rows ?? new RowBudget(limits)
    this.#queries = options.queries ?? new RunningQueries()
    this.#router = new Router(coreRoutes(() => backend.ping()))
    const management = async (): Promise<Route[]> =>
      (await import('./routes/management.js')).managementRoutes(backend)
    this.#furtherRouters = [
      ...(options.features ?? []),
      { paths: ANY_PATH, routes: management },
      { paths: ANY_PATH, routes: options.moreRoutes ?? (async () => []) },
    ].map(({ paths, routes }) => ({ paths, load: untilSuccess(async () => new Router(await routes())) }))
    this.operator = {
      caller: OPERATOR,
      database: backend,
      directory: backend,
      organization: new Organization(backend, options.organization, options.organizationId),
      limits,
      pushDown,
      createBuckets,
      network: options.network,
      secrets: new Secrets(backend.records('secrets'), options.secretsKeys ?? [], limits),
      moreStatements: options.moreStatements,
      forgetDatabase: options.forgetDatabase,
      accounts: this.#authenticator.accounts,
      runQuery: this.#runQuery,
      databaseAs: (caller) => restrict(backend, caller),
      keepsNanoseconds: async () => (await backend.store.facts()).precision === 'ns',
    }
  }

  async handle(request: ApiRequest): Promise<HandledResponse> {
    const response = request.method === 'OPTIONS' ? NO_CONTENT : await this.#dispatch(request)
    const cors = corsHeaders(request, this.#options.corsOrigins)
    return { ...response, headers: Object.assign({}, COMMON_HEADERS, cors, response.headers) }
  }

  async authenticate(token: string | undefined): Promise<Session> {
    return this.#sessionOf(await this.#authenticator.identify({ token }))
  }

  callerById(id: string | undefined): Promise<Caller | undefined> {
    return this.#authenticator.byId(id)
  }

  async admit<Result>(load: Load, work: () => Promise<Result>): Promise<Result> {
    const leave = await this.#gates[load].enter()
    try {
      return await work()
    } finally {
      leave()
    }
  }

  async #dispatch(request: ApiRequest): Promise<HandledResponse> {
    const { method, url } = request
    const mark = url.includes('?') ? url.indexOf('?') : url.length
    const path = url.slice(0, mark > 1 && url[mark - 1] === '/' ? mark - 1 : mark)
    let match: Match | undefined
    try {
      match = this.#router.find(method, path) ?? (await this.#findFurther(method, path))
      const route = this.#options.reroute?.(match.route, request, this) ?? match.route
      const response = await this.#run(
        { route, params: match.params },
        request,
        new URLSearchParams(url.slice(mark)),
      )
      return { route: match.route.path, ...response }
    } catch (thrown) {
      return { ...failureOf(thrown, match?.route.family ?? V2, request), route: match?.route.path }
    }
  }

  async #findFurther(method: string, path: string): Promise<Match> {
    for (const { paths, load } of this.#furtherRouters) {
      const match = paths.test(path) ? (await load()).find(method, path) : undefined
      if (match !== undefined) return match
    }
    return { route: (await import('./routes/unsupported.js')).routeForUnknown(path), params: {} }
  }

  async #run({ route, params }: Match, request: ApiRequest, query: URLSearchParams): Promise<ApiResponse> {
    const identify = (): Promise<Caller> =>
      this.#authenticator.identify(credentialsOf(route.family, request, query))
    const caller = route.isPublic ? NOBODY : await identify()
    const isReadOnly = booleanIn(query, 'readOnly')
    const session = this.#sessionOf(isReadOnly ? asReader(caller) : caller)
    const { limits } = session
    const turn = new Turn(request.signal)
    let body: Promise<Uint8Array> | undefined
    const read = (isDocument: boolean): Promise<Uint8Array> =>
      (body ??= this.#bodies.read(request, turn, isDocument))
    const bytes = (): Promise<Uint8Array> => read(route.load !== 'write')
    const text = async (): Promise<string> => new TextDecoder().decode(await read(true))
    const json = async (): Promise<unknown> => parseJson(await text(), limits)
    const owner = ownerOf(caller)
    const label: QueryLabel = { text: `${request.method} ${route.path}` }
    const context: RouteContext = {
      request,
      query,
      params,
      signal: turn.signal,
      rowShare: this.#rows.open(),
      label,
      queries: {
        list: () => this.#queries.list(owner),
        kill: (id) => (isReadOnly ? Promise.reject(readOnlyRefusal()) : this.#queries.kill(owner, id)),
      },
      identify,
      bytes,
      text,
      json,
      ...session,
    }
    return turn.answer(async () => {
      turn.atEnd(context.rowShare.close)
      if (route.load && !route.isUrgent?.(query)) turn.atEnd(await this.#gates[route.load].enter(turn.signal))
      if (route.load === 'query') this.#supervise(owner, label, turn)
      return route.handle(context)
    })
  }

  readonly #runQuery: Session['runQuery'] = async (caller, label, signal, query) => {
    const turn = new Turn(signal)
    await turn.answer(async () => {
      const rowShare = this.#rows.open()
      turn.atEnd(rowShare.close)
      turn.atEnd(await this.#gates.query.enter(turn.signal))
      this.#supervise(undefined, label, turn)
      await query({ rowShare, signal: turn.signal, queries: NO_QUERIES, ...this.#sessionOf(caller) })
      return NO_CONTENT
    })
  }

  /** Limits a query's time, lists it while it runs, and logs it if it is slow. */
  #supervise(owner: Owner, label: QueryLabel, turn: Turn): void {
    turn.limitTime(this.operator.limits)
    this.#queries.add(owner, label, turn)
    if (this.#options.slowQueries?.milliseconds) logIfSlow(this.#options.slowQueries, owner, label, turn)
  }

  #sessionOf(caller: Caller): Session {
    let session = this.#sessions.get(caller)
    if (session === undefined) {
      const network = caller.id === ANONYMOUS_ID || caller.isReadOnly ? undefined : this.operator.network
      session = { ...this.operator, caller, network, database: restrict(this.#backend, caller) }
      this.#sessions.set(caller, session)
    }
    return session
  }
}

function credentialsOf(family: RouteFamily, request: ApiRequest, query: URLSearchParams): Credentials {
  return { token: family.tokenOf(request, query), login: family.loginOf?.(request, query), request }
}

const ownerOf = ({ permissions, id = '' }: Caller): Owner => (permissions === 'all' ? undefined : id)

function failureOf(thrown: unknown, family: RouteFamily, request: ApiRequest): HandledResponse {
  if (request.signal?.aborted) {
    const error = new InfluxError('invalid', 'the request was cancelled')
    return { ...family.failure(error, CLIENT_LEFT), error }
  }
  const error = asInfluxError(thrown)
  const response = family.failure(error, statusOf(error))
  const retry = isPassing(error) ? { 'retry-after': String(RETRY_AFTER_SECONDS) } : undefined
  return { ...response, headers: { ...retry, ...response.headers }, error }
}

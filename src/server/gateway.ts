import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { type AddressInfo, isIPv6 } from 'node:net'
import { promisify } from 'node:util'
import { gunzip } from 'node:zlib'
import { createHasher, type Hasher } from '../api/logins/hasher.js'
import type { RunningQueries } from '../api/running-queries.js'
import { endsWithin } from '../compute/scheduling/async.js'
import type { StoredDatabase } from '../database/stored-database.js'
import type { Mirror } from '../mirror/mirror.js'
import { InfluxError, messageOf } from '../model/errors.js'
import { openStore } from '../open/drivers.js'
import { openMirror } from '../open/features.js'
import { limitsOf } from '../open/limits.js'
import { openApi, openDatabase } from '../open/open.js'
import type { StoreUrl } from '../open/store-url.js'
import { deliverPipes } from '../pipes/service.js'
import { tasksOf } from '../tasks/registry.js'
import { runTasks } from '../tasks/scheduler/service.js'
import { ArrivingHeads, type HeadLedger } from './arriving-heads.js'
import { bcrypt } from './bcrypt.js'
import { type GatewayCapacity, ownCapacity } from './capacity.js'
import { CONSOLE } from './console.js'
import { GATEWAY_DEFAULTS } from './defaults.js'
import { refuseGrpc } from './grpc-refusal.js'
import { MAX_HEAD_BYTES } from './head-meter.js'
import type { Log } from './log.js'
import type { Metrics } from './metrics.js'
import { mirrorMetrics } from './mirror-metrics.js'
import { Requests, SURPLUS_CONNECTIONS } from './requests.js'
import { type BackgroundContext, type RunningService, type Service, stopServices } from './service.js'
import { taskMetrics } from './task-metrics.js'
import { telnetService } from './telnet.js'
import { upkeepService } from './upkeep.js'
import { webSocketService } from './websocket.js'

export interface GatewayOptions extends Partial<typeof GATEWAY_DEFAULTS> {
  readonly store: StoreUrl
  readonly log: Log
  /** The operator's. Tokens issued through the store work with or without it. */
  readonly token?: string
  /** In PEM. */
  readonly tls?: { readonly cert: string | Buffer; readonly key: string | Buffer }
  /** By default, any. */
  readonly corsOrigins?: readonly string[]
  /** The buckets or 1.x databases that may be read without credentials. */
  readonly anonymousRead?: readonly string[]
  readonly anonymousWrite?: readonly string[]
  /** For OpenTSDB's telnet protocol, which asks for no token. */
  readonly telnetPort?: number
}

export interface Gateway {
  readonly url: string
  readonly database: StoredDatabase
  /** Finishes the requests in flight, stops the services and closes the store. */
  close(): Promise<void>
}

export type Settings = GatewayOptions & typeof GATEWAY_DEFAULTS

/** What a worker shares with the other processes of its gateway. */
export interface Shared {
  readonly capacity: GatewayCapacity
  readonly heads: HeadLedger
  readonly metrics: Metrics
  readonly queries: RunningQueries
  readonly hasher: Hasher
  /** Lets the guard against merged times see this worker's writes and deletes. */
  shareGuard(database: StoredDatabase): void
}

/** Longer than the idle time of common proxies and agents, so that it is they who close a connection. */
const KEEP_ALIVE_MS = 120_000

const SLOW_QUERY_MS = 10_000

const inflate = promisify(gunzip)

/** Listens whether or not the store is up; until it is, requests get a 503. */
export async function startGateway(given: GatewayOptions, shared?: Shared): Promise<Gateway> {
  const options = { ...GATEWAY_DEFAULTS, ...given }
  const { store: url, log, host, anonymousRead: read = [], anonymousWrite: write = [] } = options
  const limits = limitsOf(url.options)
  const server = createHttpServer(options)
  const capacity = shared?.capacity ?? ownCapacity(limits)
  const database = await openGatewayDatabase(options)
  shared?.shareGuard(database)
  // A worker's primary runs them.
  tasksOf(database).attendance.isAssured = url.options.runTasks !== false
  const mirror = await openGatewayMirror(options, database)
  const api = openApi(database, url, {
    reroute: mirror?.reroute,
    capacity,
    queries: shared?.queries,
    slowQueries: {
      milliseconds: url.options.slowQueryMs ?? SLOW_QUERY_MS,
      report: (query) => log.warn('slow query', query),
    },
    operatorToken: options.token,
    hasher: shared?.hasher ?? createHasher(bcrypt),
    anonymous: read.length + write.length > 0 ? { read, write } : undefined,
    corsOrigins: options.corsOrigins,
    features: options.console ? [CONSOLE] : [],
    moreRoutes: async () => (await import('../dialects/routes.js')).dialectRoutes(options.defaultBucket),
    gunzip: (bytes, maxOutputLength) => inflate(bytes, { maxOutputLength, chunkSize: 256 * 1024 }),
  })

  if (options.tls === undefined) refuseGrpc(server)
  const heads = new ArrivingHeads(server, log, shared?.heads)
  const metricsOfTasks = taskMetrics(tasksOf(database), api)
  const requests = new Requests(
    api,
    limits,
    log,
    options.bodySeconds * 1000,
    capacity.tallies,
    shared?.metrics,
    async (request) =>
      (await Promise.all([metricsOfTasks(request), mirror?.standing().then(mirrorMetrics)])).join(''),
  )
  server.on('connection', (socket) => requests.countConnection(socket))
  server.on('request', (request, response) => requests.serve(request, response))
  // This drops a flood before it costs a socket. A worker would hand each connection back, to be offered it again.
  if (!shared) server.maxConnections = limits.maxConnections + SURPLUS_CONNECTIONS

  const services: RunningService[] = []
  const shutDown = async (): Promise<void> => {
    server.close()
    const stopping = stopServices(services, log)
    const ending = database.endLiveQueries?.(new InfluxError('unavailable', 'the gateway is shutting down'))
    if (!(await endsWithin(options.shutdownSeconds, Promise.all([requests.drain(), stopping, ending])))) {
      log.warn('cutting the requests that are still in flight')
    }
    server.closeAllConnections()
    await mirror?.close()
    await endsWithin(1, database.changes.stamps.flush())
    await database.store.close()
  }
  let closing: Promise<void> | undefined
  const close = (): Promise<void> => (closing ??= shutDown())

  try {
    await once(server.listen(options.port, host), 'listening')
    server.on('error', (error) => log.error('cannot accept a connection', { error: error.message }))
    for (const start of servicesOf(options, shared !== undefined))
      services.push(await start({ server, heads, host, api, database, limits, capacity, log }))
  } catch (error) {
    await close()
    throw error
  }
  const { port } = server.address() as AddressInfo
  return { url: urlOf(options, port), database, close }
}

export async function openGatewayDatabase({ store: url, log }: GatewayOptions): Promise<StoredDatabase> {
  return openDatabase(await openStore(url), url, log.warn, { readsBeforeIndex: 1 })
}

/** A mistake in its options closes the store again. */
export async function openGatewayMirror(
  { store: url, log }: GatewayOptions,
  database: StoredDatabase,
): Promise<Mirror | undefined> {
  try {
    return await openMirror(url.options, { database, warn: log.warn })
  } catch (error) {
    await database.store.close()
    throw error
  }
}

export function urlOf({ tls, host }: Settings, port: number): string {
  return `${tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`
}

export function logTelnetPort({ log, host, defaultBucket }: Settings, port: number): void {
  log.info('listening for telnet', { host, port, bucket: defaultBucket })
}

/** These run once in a gateway, however many workers it has. */
export function backgroundServices({ store, reclaimSeconds }: Settings): Service<BackgroundContext>[] {
  return [
    deliverPipes,
    ...(store.options.runTasks === false ? [] : [runTasks]),
    ...(reclaimSeconds === 0 ? [] : [upkeepService(reclaimSeconds)]),
  ]
}

function servicesOf(settings: Settings, isWorker: boolean): Service[] {
  const { telnetPort: port, defaultBucket: bucket } = settings
  const onListening = (taken: number): void => {
    if (!isWorker) logTelnetPort(settings, taken)
  }
  const telnet = port === undefined ? [] : [telnetService({ port, bucket, onListening })]
  return [webSocketService, ...(isWorker ? [] : backgroundServices(settings)), ...telnet]
}

function createHttpServer({ tls, headerSeconds, bodySeconds }: Settings): Server {
  const settings = {
    headersTimeout: Math.min(headerSeconds, bodySeconds) * 1000,
    requestTimeout: bodySeconds * 1000,
    connectionsCheckingInterval: 1000,
    keepAliveTimeout: KEEP_ALIVE_MS,
    maxHeaderSize: MAX_HEAD_BYTES,
  }
  if (tls === undefined) return createServer(settings)
  try {
    return createSecureServer({ ...settings, ...tls, handshakeTimeout: settings.headersTimeout })
  } catch (error) {
    throw new Error(`cannot use the TLS certificate and key: ${messageOf(error)}`)
  }
}

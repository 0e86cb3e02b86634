import { once } from 'node:events'
import { createServer, type Server } from 'node:http'
import { createServer as createSecureServer } from 'node:https'
import { type AddressInfo, isIPv6 } from 'node:net'
import { promisify } from 'node:util'
import { gunzip } from 'node:zlib'
import type { StoredDatabase } from '../database/stored-database.js'
import { messageOf } from '../model/errors.js'
import { openStore } from '../open/drivers.js'
import { openApi, openDatabase } from '../open/open.js'
import { limitsOf } from '../open/store-options.js'
import type { StoreUrl } from '../open/store-url.js'
import { deliverPipes } from '../pipes/service.js'
import { ArrivingHeads } from './arriving-heads.js'
import { GATEWAY_DEFAULTS } from './defaults.js'
import { MAX_HEAD_BYTES } from './head-meter.js'
import type { Log } from './log.js'
import { Requests } from './requests.js'
import type { RunningService, Service } from './service.js'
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
  /** For OpenTSDB's telnet protocol, which asks for no token. */
  readonly telnetPort?: number
}

export interface Gateway {
  readonly url: string
  readonly database: StoredDatabase
  /** Finishes the requests in flight, stops the services and closes the store. */
  close(): Promise<void>
}

type Settings = GatewayOptions & typeof GATEWAY_DEFAULTS

/** Longer than the idle time of common proxies and agents, so that it is they who close a connection. */
const KEEP_ALIVE_MS = 120_000

const inflate = promisify(gunzip)

/** Listens whether or not the store is up; until it is, requests get a 503. */
export async function startGateway(given: GatewayOptions): Promise<Gateway> {
  const options = { ...GATEWAY_DEFAULTS, ...given }
  const { store: url, log, host } = options
  const limits = limitsOf(url.options)
  const server = createHttpServer(options)
  const database = openDatabase(await openStore(url), url, log.warn)
  const api = openApi(database, url, {
    operatorToken: options.token,
    corsOrigins: options.corsOrigins,
    moreRoutes: async () => (await import('../dialects/routes.js')).dialectRoutes(options.defaultBucket),
    gunzip: (bytes, maxOutputLength) => inflate(bytes, { maxOutputLength, chunkSize: 256 * 1024 }),
  })

  const heads = new ArrivingHeads(server, log)
  const requests = new Requests(api, limits, log, options.bodySeconds * 1000)
  server.on('connection', (socket) => requests.countConnection(socket))
  server.on('request', (request, response) => requests.serve(request, response))
  // Connections past the limit are told so. Only a flood of them is dropped unanswered.
  server.maxConnections = limits.maxConnections + 1024

  const services: RunningService[] = []
  const shutDown = async (): Promise<void> => {
    server.close()
    const stopping = services.map((service) =>
      service.stop().catch((error) => log.error('a service failed to stop', { error: messageOf(error) })),
    )
    if (!(await endsWithin(options.shutdownSeconds, Promise.all([requests.drain(), ...stopping])))) {
      log.warn('cutting the requests that are still in flight')
    }
    server.closeAllConnections()
    await database.store.close()
  }
  let closing: Promise<void> | undefined
  const close = (): Promise<void> => (closing ??= shutDown())

  try {
    await once(server.listen(options.port, host), 'listening')
    server.on('error', (error) => log.error('cannot accept a connection', { error: error.message }))
    for (const start of servicesOf(options))
      services.push(await start({ server, heads, host, api, database, limits, log }))
  } catch (error) {
    await close()
    throw error
  }
  const { port } = server.address() as AddressInfo
  return {
    url: `${options.tls ? 'https' : 'http'}://${isIPv6(host) ? `[${host}]` : host}:${port}`,
    database,
    close,
  }
}

function endsWithin(seconds: number, work: Promise<unknown>): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setTimeout(resolve, seconds * 1000, false)
    work.then(() => {
      clearTimeout(timer)
      resolve(true)
    })
  })
}

function servicesOf({ telnetPort, defaultBucket, reclaimSeconds }: Settings): Service[] {
  const telnet = telnetPort === undefined ? [] : [telnetService({ port: telnetPort, bucket: defaultBucket })]
  const upkeep = reclaimSeconds === 0 ? [] : [upkeepService(reclaimSeconds)]
  return [webSocketService, deliverPipes, ...upkeep, ...telnet]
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

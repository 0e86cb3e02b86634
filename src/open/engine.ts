// Answers the SDK's requests within its own process. The client imports this module on its first request, so nothing
// heavy is loaded before then. Clients with the same address and login share one store, and with it one pool of
// connections.

import { Log } from '@influxdata/influxdb-client'
import { type Api, type ApiRequest, type HandledResponse, jsonResponse } from '../api/http.js'
import { isIssuedToken } from '../catalog/tokens.js'
import { entryOf } from '../compute/collections/collections.js'
import type { StoredDatabase } from '../database/stored-database.js'
import { InfluxError } from '../model/errors.js'
import type { Store } from '../stores/store.js'
import { openStore } from './drivers.js'
import { openMirror, runTasksIn } from './features.js'
import { openApi, openDatabase } from './open.js'
import { parseLogin, type StoreUrl } from './store-url.js'

/** One store, with its pool of connections, and a handler for each path and set of options that it is used with. */
class SharedStore {
  readonly #store: Promise<Store>
  readonly #apis = new Map<string, Promise<Api>>()
  readonly #databases: StoredDatabase[] = []
  readonly #mirrors: { close(): Promise<void> }[] = []
  readonly #schedulers: Promise<{ stop(): Promise<void> } | undefined>[] = []
  readonly #unanswered = new Set<Promise<unknown>>()

  constructor(store: Promise<Store>) {
    this.#store = store
  }

  async handle(url: StoreUrl, request: ApiRequest): Promise<HandledResponse> {
    const answer = this.#store.then(async (store) => (await this.#apiFor(store, url)).handle(request))
    this.#unanswered.add(answer)
    try {
      return await answer
    } finally {
      this.#unanswered.delete(answer)
    }
  }

  async close(): Promise<void> {
    const closed = new InfluxError('invalid', 'the store was closed')
    await Promise.all(this.#databases.map((database) => database.endLiveQueries?.(closed)))
    await Promise.allSettled(this.#unanswered)
    await Promise.all(this.#schedulers.map(async (scheduler) => (await scheduler)?.stop()))
    await Promise.all(this.#mirrors.map((mirror) => mirror.close()))
    await Promise.all(this.#databases.map(({ changes }) => changes.stamps.flush()))
    // If the store did not open, its requests have already reported that.
    const store = await this.#store.catch(() => undefined)
    await store?.close()
  }

  #apiFor(store: Store, url: StoreUrl): Promise<Api> {
    const key = JSON.stringify([url.prefix, { ...url.options, timeout: undefined }])
    return entryOf(this.#apis, key, () => this.#open(store, url))
  }

  async #open(store: Store, url: StoreUrl): Promise<Api> {
    const database = openDatabase(store, url, Log.warn)
    this.#databases.push(database)
    const mirror = await openMirror(url.options, {
      database,
      warn: (message, fields) => Log.warn(`${message} ${JSON.stringify(fields)}`),
      isInProcess: true,
    })
    if (mirror) this.#mirrors.push(mirror)
    const api = openApi(database, url, {
      trusted: true,
      slowQueries: {
        milliseconds: url.options.slowQueryMs ?? 0,
        report: (query) => Log.warn(`slow query: ${JSON.stringify(query)}`),
      },
      moreRoutes: async () => (await import('../dialects/named-routes.js')).NAMED_ROUTES,
      reroute: mirror?.reroute,
    })
    if (url.options.runTasks) this.#schedulers.push(runTasksIn(database, api).catch(reportIdleTasks))
    return api
  }
}

function reportIdleTasks(error: unknown): undefined {
  Log.error('cannot run tasks', error)
}

const stores = new Map<string, SharedStore>()

function storeKeyOf({ address, options }: StoreUrl): string {
  if (address.driver === 'sqlite') return address.file
  const { poolSize, combineWrites, caFile, rejectUnauthorized } = options
  return JSON.stringify([address, poolSize, combineWrites, caFile, rejectUnauthorized])
}

/** The login is the URL's, or else the token if we did not issue it. Undefined if that token is not `user:password`. */
function withLogin(url: StoreUrl, token: string | undefined): StoreUrl | undefined {
  const { address } = url
  if (address.driver === 'sqlite' || address.login || !token || isIssuedToken(token)) return url
  return token.includes(':') ? { ...url, address: { ...address, login: parseLogin(token) } } : undefined
}

export interface Connection extends Pick<Api, 'handle'> {
  close(): Promise<void>
}

const NO_LOGIN: Connection = {
  handle: async () =>
    jsonResponse(401, {
      code: 'unauthorized',
      message:
        'unauthorized access: give the IoTDB login as the token, "user:password", or in the URL, user:password@host',
    }),
  close: async () => {},
}

/** A connection holds nothing of its own, so a client need not be closed. */
export function connect(given: StoreUrl, token: string | undefined): Connection {
  const url = withLogin(given, token)
  if (url === undefined) return NO_LOGIN
  const key = storeKeyOf(url)
  return {
    handle(request: ApiRequest): Promise<HandledResponse> {
      let shared = stores.get(key)
      if (shared === undefined) {
        const opening = openStore(url)
        // A store that fails to open is forgotten, so that the next request tries again.
        opening.catch(() => stores.get(key) === shared && stores.delete(key))
        shared = new SharedStore(opening)
        stores.set(key, shared)
      }
      return shared.handle(url, request)
    },
    async close(): Promise<void> {
      const shared = stores.get(key)
      stores.delete(key)
      await shared?.close()
    },
  }
}

// Rewrites node-influx's settings so that its requests reach a store. It imports only types, so it serves any copy of
// node-influx.
import { unescape as decode } from 'node:querystring'
import type { IClusterConfig, IHostConfig, ISingleHostConfig } from 'influx'
import { parseStoreUrl, type StoreUrl } from '../../open/store-url.js'
import { IllegalArgumentError } from '../../open/upstream.js'
import type { Credentials } from './responder.js'
import { StoreAgent } from './store-agent.js'

export type Config = ISingleHostConfig | IClusterConfig

/** Gives the URL of the store that stands in for the server at an HTTP URL, if one does. */
export type Redirect = (url: string) => string | undefined

export interface Routed {
  readonly config: IClusterConfig
  readonly agent: StoreAgent
}

const INFLUXDB_PORT = 8086

/** node-influx wants a host's name. This one is reserved, and can belong to no server. */
const STORE_HOST = 'store.invalid'

/** Undefined if the settings name only servers, which are left to node-influx. */
export function routeToStore(given: Config | string | undefined, redirect?: Redirect): Routed | undefined {
  const config = typeof given === 'string' ? configOfUrl(given) : (given ?? {})
  if (config === undefined) return undefined
  const hosts = 'hosts' in config ? config.hosts : [config]
  const stores = new Set(hosts.map((host) => storeOf(host, redirect)))
  if (stores.size > 1) {
    throw new IllegalArgumentError(
      'The hosts of one client must be all servers or all the same store, since writes go to each in turn. ' +
        'Name a cluster in one URL, as in iotdb://a,b,c',
    )
  }
  const [store] = stores
  if (store === undefined) return undefined

  const { database, pool, schema } = config
  const url = parseStoreUrl(store)
  if (isStore(hosts[0].host)) refuseOtherPort(url, Number(hosts[0].port))
  const agent = new StoreAgent(url, credentialsOf(config, hosts[0]))
  const timeout = url.options.timeout ?? hosts[0].options?.timeout
  const options = { agent, ...(timeout === undefined ? {} : { timeout }) }
  // node-influx takes a host's timeout of 0 for none given.
  const poolOptions = timeout === 0 ? { ...pool, requestTimeout: 0 } : pool
  return { agent, config: { database, schema, pool: poolOptions, hosts: [{ host: STORE_HOST, options }] } }
}

/** InfluxDB's own port is a leftover. Any other was meant, and ignoring it could send the writes to another server. */
function refuseOtherPort({ address }: StoreUrl, port: number): void {
  if (!port || port === INFLUXDB_PORT || address.driver === 'sqlite') return
  if (address.endpoints.every((endpoint) => endpoint.port === port)) return
  throw new IllegalArgumentError(
    "A store's port belongs in its URL, as in iotdb://host:6667, and not in `port`",
  )
}

/** A server may well be called `iotdb`, so it takes the colon to make a URL. */
function isStore(host: unknown): host is string {
  return typeof host === 'string' && /^\s*(iotdb[a-z+]*|sqlite):/i.test(host)
}

function storeOf(config: IHostConfig, redirect: Redirect | undefined): string | undefined {
  const { host = '127.0.0.1', port = INFLUXDB_PORT, path = '', protocol = 'http' } = config
  if (isStore(host)) return host
  return host === STORE_HOST ? undefined : redirect?.(`${protocol}://${host}:${port}${path}`)
}

/** In node-influx's URLs the path is the database. Here that follows the store's own path, which starts with `root`. */
function configOfUrl(url: string): ISingleHostConfig | undefined {
  if (!isStore(url)) return configOfHttpUrl(url)
  // An @ there belongs to a password with a slash in it, which the store's parser refuses.
  const [, store, database, query = ''] =
    /^\s*(iotdb[^/]*\/\/[^/?]*(?:\/root[^/?]*)?)\/([^/?@]+)(\?.*)?$/is.exec(url) ?? []
  if (store === undefined || /^root(\.|$)/.test(database)) return { host: url }
  return { host: `${store}${query}`, database: database.trim() }
}

function configOfHttpUrl(text: string): ISingleHostConfig | undefined {
  if (!URL.canParse(text)) return undefined
  const { protocol, hostname, port, pathname, username, password } = new URL(text)
  if (protocol !== 'http:' && protocol !== 'https:') return undefined
  return {
    protocol: protocol === 'https:' ? 'https' : 'http',
    host: hostname,
    port: Number(port || (protocol === 'https:' ? 443 : 80)),
    database: pathname.slice(1) || undefined,
    ...(username || password ? { username: decode(username), password: decode(password) } : {}),
  }
}

/** A `Token` header is how node-influx is used with InfluxDB 2.x. */
function credentialsOf({ username, password }: Config, { options }: IHostConfig): Credentials {
  const headers = Object.entries(options?.headers ?? {})
  const [, authorization = ''] = headers.find(([name]) => name.toLowerCase() === 'authorization') ?? []
  return { username, password, token: /^(?:Token|Bearer) +(.+)$/i.exec(String(authorization))?.[1] }
}

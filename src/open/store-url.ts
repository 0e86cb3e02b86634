// Parses a store's URL, such as `iotdb://user:password@host:6667/root.influx` or `sqlite:data.db`, into an address, a
// prefix and options. A password may sit anywhere in a malformed URL, so no error repeats more of it than an option's
// name.

import { mergeOptions, type StoreOptions } from './store-options.js'
import { IllegalArgumentError } from './upstream.js'

export interface Login {
  readonly username: string
  readonly password: string
}

export interface Endpoint {
  /** An IPv6 address has no brackets. */
  readonly host: string
  readonly port: number
}

export interface ServerAddress {
  readonly driver: 'thrift' | 'rest'
  readonly secure: boolean
  readonly endpoints: readonly Endpoint[]
  readonly login?: Login
}

export interface FileAddress {
  readonly driver: 'sqlite'
  /** A path, or `:memory:` with an optional name after it. */
  readonly file: string
}

export interface StoreUrl {
  readonly address: ServerAddress | FileAddress
  /** The nodes below `root` under which everything is kept. */
  readonly prefix: readonly string[]
  readonly options: StoreOptions
  /** Without credentials and options, and so fit for a log. */
  readonly display: string
}

const SERVER_SCHEMES = new Map<string, Pick<ServerAddress, 'driver' | 'secure'>>([
  ['iotdb', { driver: 'thrift', secure: false }],
  ['iotdbs', { driver: 'thrift', secure: true }],
  ['iotdb+http', { driver: 'rest', secure: false }],
  ['iotdb+https', { driver: 'rest', secure: true }],
])

const DEFAULT_PORTS = { thrift: 6667, rest: 18080 }

/** Any other URL is left to InfluxDB's own client. */
export function isStoreUrl(url: unknown): url is string {
  return typeof url === 'string' && /^\s*(iotdb|sqlite)/i.test(url)
}

export function parseStoreUrl(url: string, given: StoreOptions = {}): StoreUrl {
  const [, name = '', location = '', query = ''] = /^([a-z+]+):([^?]*)(.*)$/is.exec(url.trim()) ?? []
  const scheme = name.toLowerCase()
  const server = SERVER_SCHEMES.get(scheme)
  const readOptions = (): StoreOptions => mergeOptions(given, new URLSearchParams(query))

  if (scheme === 'sqlite') {
    const file = decode(location.replace(/^\/\//, ''))
    if (file === '') refuse('write sqlite:path/to/file or sqlite::memory:')
    return {
      address: { driver: 'sqlite', file },
      prefix: [],
      options: readOptions(),
      display: `sqlite:${file}`,
    }
  }
  if (server === undefined) {
    throw new IllegalArgumentError(
      'Unsupported protocol: a store URL starts with iotdb://, iotdbs://, iotdb+http://, iotdb+https:// or sqlite:',
    )
  }

  const [, credentials, hosts, path] =
    /^\/\/(?:([^/]*)@)?([^/]*)(.*)$/s.exec(location) ?? refuse(`write ${scheme}://host:port`)
  if (`${path}${query}`.includes('@'))
    refuse('write / and ? in a password as %2F and %3F, and any other @ as %40')
  const endpoints = hosts.split(',').map((host) => parseEndpoint(host, DEFAULT_PORTS[server.driver]))
  if (server.driver === 'rest' && endpoints.length > 1) refuse(`${scheme}:// takes one host`)
  const options = readOptions()
  const forTls = options.caFile !== undefined || /[?&]rejectUnauthorized=/.test(query)
  if (forTls && scheme !== 'iotdbs') refuse('caFile and rejectUnauthorized apply only to iotdbs://')
  return {
    address: { ...server, endpoints, login: credentials ? parseLogin(credentials, decode) : undefined },
    prefix: parsePrefix(decode(path)),
    options,
    display: `${scheme}://${hosts}${path}`,
  }
}

/** Splits `user:password` at its first colon. */
export function parseLogin(text: string, read: (part: string) => string = String): Login {
  const [username, ...password] = text.split(':')
  return { username: read(username), password: read(password.join(':')) }
}

function parseEndpoint(text: string, defaultPort: number): Endpoint {
  const [, name, ipv6, digits] =
    /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?$/i.exec(text) ??
    refuse('write each server as host or host:port')
  const port = Number(digits ?? defaultPort)
  if (port < 1 || port > 65_535) refuse('a port lies between 1 and 65535')
  return { host: name ?? ipv6, port }
}

function parsePrefix(path: string): string[] {
  if (!/^\/?$|^\/root(\.[\p{L}\p{N}_]+)*\/?$/u.test(path)) {
    refuse('its path names a node such as /root.influx, in letters, digits and underscores')
  }
  const nodes = path.replaceAll('/', '').split('.').slice(1)
  if (nodes.some((node) => /^(root|time|timestamp)$/i.test(node))) {
    refuse('IoTDB allows no node named root, time or timestamp')
  }
  return nodes
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return refuse('write % as %25')
  }
}

function refuse(advice: string): never {
  throw new IllegalArgumentError(`Invalid store URL: ${advice}`)
}

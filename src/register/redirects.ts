// Decides which HTTP URLs mean the store. Only those that are listed do, since a program may also talk to a real
// InfluxDB. A URL may hold a password, so messages show no more of one than its server and path.
import { isStoreUrl, parseStoreUrl } from '../open/store-url.js'
import { IllegalArgumentError } from '../open/upstream.js'

export class Redirects {
  readonly #store: string | undefined
  readonly #listed: readonly string[]
  readonly #warn: (message: string) => void
  readonly #warnings = new Set<string>()

  /** `list` holds HTTP URLs, with commas between them. */
  constructor(store: string | undefined, list: string | undefined, warn: (message: string) => void) {
    const entries = (list ?? '').split(',').filter((entry) => entry.trim() !== '')
    this.#listed = entries.map((entry, index) => serverOf(entry) ?? refuseEntry(index))
    this.#store = store
    this.#warn = warn
    if (entries.length === 0) return
    if (!isStoreUrl(store)) {
      throw new IllegalArgumentError(
        "IOTDB_INFLUX_REDIRECT needs a store's URL in IOTDB_INFLUX_STORE, such as iotdb://root:root@localhost:6667",
      )
    }
    try {
      parseStoreUrl(store)
    } catch (error) {
      throw new IllegalArgumentError(`IOTDB_INFLUX_STORE: ${(error as Error).message}`)
    }
  }

  get isEmpty(): boolean {
    return this.#listed.length === 0
  }

  /** The store for a client of this URL. If there is none, the client goes to the network, with a warning. */
  storeFor(url: string): string | undefined {
    const server = serverOf(url)
    if (server === undefined) return undefined
    if (this.#listed.includes(server)) return this.#store
    this.#warnOnce(
      `A client of ${server} goes to that server, and not to a store. To change that, list the URL in ` +
        'IOTDB_INFLUX_REDIRECT and name the store in IOTDB_INFLUX_STORE',
    )
    return undefined
  }

  /** Is told of a request that went to the network. */
  noteRequest(url: string): void {
    const target = `${serverOf(url)}/`
    const server = this.#listed.find((listed) => target.startsWith(`${listed}/`))
    if (server === undefined) return
    this.#warnOnce(
      `A request went to ${server} itself, and not to the store, because no replaced client sent it. Code with ` +
        'its own HTTP calls or a bundled client needs the gateway (iotdb-influx serve) at that address',
    )
  }

  #warnOnce(message: string): void {
    if (this.#warnings.has(message)) return
    this.#warnings.add(message)
    this.#warn(message)
  }
}

/** One spelling for each server. The path counts, since a proxy may have several servers behind one port. */
function serverOf(text: string): string | undefined {
  if (!URL.canParse(text)) return undefined
  const url = new URL(text)
  // With a slash in a password, the path would hold the rest of it.
  if (!/^https?:$/.test(url.protocol) || url.pathname.includes('@')) return undefined
  if (url.hostname === '127.0.0.1' || url.hostname === '[::1]') url.hostname = 'localhost'
  return url.origin + url.pathname.replace(/\/+$/, '')
}

function refuseEntry(index: number): never {
  throw new IllegalArgumentError(
    `Entry ${index + 1} of IOTDB_INFLUX_REDIRECT is not an http:// or https:// URL, such as http://localhost:8086`,
  )
}

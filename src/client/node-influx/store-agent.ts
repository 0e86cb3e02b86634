// node-influx has no replaceable transport, but it passes a host's options to `http.request`. This agent gives those
// requests a connection that ends in the same process. Its errors, retries and timeouts are therefore its own, and no
// port is opened.
import { Agent, createServer } from 'node:http'
import type { Duplex } from 'node:stream'
import type { StoreUrl } from '../../open/store-url.js'
import { MemorySocket } from './memory-socket.js'
import type { Credentials, Responder } from './responder.js'

/** A query travels in the URL. The handler has its own limit on that, with an error that names it. */
const MAX_HEADER_BYTES = 2 ** 30

export class StoreAgent extends Agent {
  readonly #load: () => Promise<Responder>
  readonly #server = createServer({ maxHeaderSize: MAX_HEADER_BYTES }, (request, response) => {
    this.#load()
      .then((responder) => responder.answer(request, response))
      .catch((error) => response.destroy(error))
  })

  constructor(url: StoreUrl, credentials: Credentials) {
    super()
    let responder: Responder | undefined
    this.#load = async (): Promise<Responder> => {
      responder ??= new (await import('./responder.js')).Responder(url, credentials)
      return responder
    }
  }

  override createConnection(): Duplex {
    const [near, far] = MemorySocket.pair()
    this.#server.emit('connection', far)
    return near
  }

  async closeStore(): Promise<void> {
    await (await this.#load()).close()
  }
}

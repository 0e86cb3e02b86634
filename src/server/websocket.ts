import type { IncomingMessage, Server } from 'node:http'
import type { Duplex } from 'node:stream'
import { TLSSocket } from 'node:tls'
import type { WebSocket, WebSocketServer } from 'ws'
import type { Conversation } from '../dialects/tdengine/conversation.js'
import type { Service } from './service.js'

const PATHS = new Set(['/ws', '/rest/schemaless'])
const GOING_AWAY = 1001
/** For the other side to answer our closing frame. */
const CLOSE_MS = 1000
const KEEP_ALIVE_MS = 60_000

/** TDengine's WebSocket protocol, on the gateway's own port. */
export const webSocketService: Service = async ({ server, api, limits, log }) => {
  const [ws, { Conversation }] = await Promise.all([
    import('ws'),
    import('../dialects/tdengine/conversation.js'),
  ])
  const sockets: WebSocketServer = new ws.WebSocketServer({
    noServer: true,
    maxPayload: limits.maxWebSocketFrameBytes,
    clientTracking: false,
  })
  const peers = new Set<Peer>()

  server.on('upgrade', (request, socket, head) => {
    const [path] = (request.url ?? '').split('?', 1)
    if (!PATHS.has(path) || request.headers.upgrade?.toLowerCase() !== 'websocket') {
      serveWithoutUpgrade(server, request, socket, head)
    } else if (peers.size >= limits.maxConnections) {
      socket.on('error', () => {})
      socket.end('HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\n\r\n', () =>
        socket.destroy(),
      )
    } else {
      request.socket.setKeepAlive(true, KEEP_ALIVE_MS)
      sockets.handleUpgrade(request, socket, head, (webSocket) => {
        const peer = new Peer(webSocket, new Conversation(api))
        peers.add(peer)
        webSocket.on('close', () => peers.delete(peer))
        // `ws` has already closed the connection with the protocol's code, such as 1009 for too large a frame.
        webSocket.on('error', (error) => log.warn('closed a WebSocket', { error: error.message }))
      })
    }
  })
  return {
    async stop() {
      sockets.close()
      await Promise.all(Array.from(peers, (peer) => peer.close()))
    },
  }
}

/** Answers a connection's frames in order, and reads no more while one is waiting or its reply is unsent. */
class Peer {
  readonly #socket: WebSocket
  readonly #conversation: Conversation
  #answered: Promise<void> = Promise.resolve()
  #waiting = 0
  #isClosing = false
  /** A peer that reads no replies must not hold up a shutdown. */
  #stopWaitingForReader = (): void => {}

  constructor(socket: WebSocket, conversation: Conversation) {
    this.#socket = socket
    this.#conversation = conversation
    socket.on('message', (frame: Buffer, isBinary) => {
      if (this.#isClosing) return
      this.#waiting++
      socket.pause()
      this.#answered = this.#answered.then(() => this.#answer(frame, isBinary))
    })
  }

  async close(): Promise<void> {
    this.#isClosing = true
    this.#stopWaitingForReader()
    await this.#answered
    this.#socket.close(GOING_AWAY, 'the gateway is stopping')
    setTimeout(() => this.#socket.terminate(), CLOSE_MS).unref()
  }

  async #answer(frame: Buffer, isBinary: boolean): Promise<void> {
    const reply = await this.#conversation.answer(frame, isBinary)
    if (reply !== undefined) {
      await new Promise<void>((resolve) => {
        this.#socket.send(reply, () => resolve())
        if (this.#isClosing) resolve()
        else this.#stopWaitingForReader = resolve
      })
    }
    if (--this.#waiting === 0) this.#socket.resume()
  }
}

/**
 * Once anyone listens for upgrades, Node hands over every request that offers one, and Java's HTTP client
 * offers HTTP/2 on each new connection. This gives such a request back to the server without the offer.
 */
function serveWithoutUpgrade(server: Server, request: IncomingMessage, socket: Duplex, head: Buffer): void {
  const lines = [`${request.method} ${request.url} HTTP/${request.httpVersion}`]
  for (const [name, values = []] of Object.entries(request.headersDistinct)) {
    if (name !== 'upgrade') lines.push(...values.map((value) => `${name}: ${value}`))
  }
  socket.unshift(Buffer.concat([Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'), head]))
  server.emit(socket instanceof TLSSocket ? 'secureConnection' : 'connection', socket)
}

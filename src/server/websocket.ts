import type { IncomingMessage, Server } from 'node:http'
import type { Duplex } from 'node:stream'
import { setImmediate } from 'node:timers/promises'
import { TLSSocket } from 'node:tls'
import type { WebSocketServer } from 'ws'
import { statusOf } from '../api/errors.js'
import type { InfluxError } from '../model/errors.js'
import { overLimit } from '../model/limits.js'
import { logTextOf } from '../model/quoting-error.js'
import type { Service } from './service.js'
import { Peer, type PeerContext } from './websocket-peer.js'

export const WEBSOCKET_PATHS = new Set(['/ws', '/rest/schemaless'])
const KEEP_ALIVE_MS = 60_000

/** TDengine's WebSocket protocol, on the gateway's own port. */
export const webSocketService: Service = async ({ server, heads, api, limits, capacity, log }) => {
  const [ws, { Conversation }] = await Promise.all([
    import('ws'),
    import('../dialects/tdengine/conversation.js'),
  ])
  const sockets: WebSocketServer = new ws.WebSocketServer({
    noServer: true,
    maxPayload: limits.maxWebSocketFrameBytes,
    clientTracking: false,
    autoPong: false,
  })
  let lastTurn = Promise.resolve()
  const context: PeerContext = {
    room: capacity.gates.frames,
    maxFrameBytes: limits.maxWebSocketFrameBytes,
    loginSeconds: server.headersTimeout / 1000,
    frameSeconds: server.requestTimeout / 1000,
    log,
    ownTurn: () => (lastTurn = lastTurn.then(() => setImmediate())),
  }
  const peers = new Set<Peer>()
  const logFailure = (error: InfluxError): void =>
    log[statusOf(error) >= 500 ? 'error' : 'warn']('refused a WebSocket request', { error: logTextOf(error) })

  server.on('upgrade', (request, socket, head) => {
    heads.release(socket)
    const [path] = (request.url ?? '').split('?', 1)
    if (!WEBSOCKET_PATHS.has(path) || request.headers.upgrade?.toLowerCase() !== 'websocket') {
      serveWithoutUpgrade(server, request, socket, head)
    } else if (!capacity.tallies.webSockets.take(1, limits.maxConnections)) {
      refuseUpgrade(socket, overLimit('the number of connections', limits, 'maxConnections'))
    } else {
      socket.once('close', () => capacity.tallies.webSockets.give(1))
      request.socket.setKeepAlive(true, KEEP_ALIVE_MS)
      sockets.handleUpgrade(request, socket, head, (webSocket) => {
        const peer = new Peer(webSocket, socket, new Conversation(api, logFailure), context)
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

function refuseUpgrade(socket: Duplex, reason: string): void {
  const head = 'HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close'
  socket.on('error', () => {}).end(`${head}\r\n\r\n${reason}\n`, () => socket.destroy())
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

// InfluxDB 3's clients query over Arrow Flight, which is gRPC on HTTP/2. To an HTTP/1.1 server that is a malformed
// request, and the client would report a lost connection. This speaks just enough of it to refuse by name.
import { createServer, type Http2Server } from 'node:http2'
import type { Server } from 'node:net'
import { Duplex } from 'node:stream'

const HTTP2_PREFACE = Buffer.from('PRI * HTTP/2.0')
const UNIMPLEMENTED = 12
const MESSAGE = 'Arrow Flight is not supported by iotdb-influxdb-client: use /api/v3/query_influxql or /query'

/** The caller has shown no token, so it gets little time and room. */
const MOST_CONNECTIONS = 32
const MOST_UNREAD_BYTES = 256 * 1024
const LIFETIME_MS = 5000

/** To be called before anything else watches the server's connections, so that it alone sees such a one's bytes. */
export function refuseGrpc(server: Server): void {
  let refuser: Http2Server | undefined
  let open = 0
  server.on('connection', (socket) => {
    const { push } = socket
    let deliver: Duplex['push'] | undefined
    socket.push = (chunk: Buffer | null): boolean => {
      deliver ??= isPreface(chunk) && open < MOST_CONNECTIONS ? divert() : push.bind(socket)
      return deliver(chunk)
    }

    function divert(): Duplex['push'] {
      open++
      const stream = new Duplex({
        readableHighWaterMark: MOST_UNREAD_BYTES,
        read: () => {},
        write: (bytes, _, done) => void socket.write(bytes, done),
      })
        .on('error', () => {})
        .once('close', () => socket.destroy())
      const timer = setTimeout(() => socket.destroy(), LIFETIME_MS).unref()
      socket.once('close', () => {
        open--
        clearTimeout(timer)
        stream.destroy()
      })
      refuser ??= createRefuser()
      refuser.emit('connection', stream)
      return (chunk) => {
        if (!stream.push(chunk) && chunk !== null) socket.destroy()
        return true
      }
    }
  })
}

const isPreface = (chunk: Buffer | null): boolean =>
  chunk?.subarray(0, HTTP2_PREFACE.length).equals(HTTP2_PREFACE) === true

function createRefuser(): Http2Server {
  return createServer({ maxSessionMemory: 1, settings: { maxConcurrentStreams: 16 } }).on(
    'stream',
    (stream) => {
      stream.on('error', () => {})
      stream.respond(
        { 'content-type': 'application/grpc', 'grpc-status': UNIMPLEMENTED, 'grpc-message': MESSAGE },
        { endStream: true },
      )
    },
  )
}

// One socket to IoTDB, on which calls take turns. Each message is a frame, which is a length followed by that many
// bytes. After a timeout or any bytes that do not fit, the socket is closed for good, so that a late answer can never
// be taken for the next call's. It keeps the process alive only while a call is waiting.
import { connect as connectPlain, isIP, type Socket } from 'node:net'
import type { ConnectionOptions } from 'node:tls'
import { InfluxError, messageOf } from '../../../model/errors.js'
import { ProtocolError, readReply, type Struct } from './reader.js'
import { LENGTH_BYTES } from './writer.js'

export interface Endpoint {
  readonly host: string
  readonly port: number
}

/** The connection is gone, and with it any word on whether the call took effect. */
export class ConnectionError extends InfluxError {
  constructor({ host, port }: Endpoint, reason: string) {
    super('unavailable', `no answer from IoTDB at ${host}:${port}: ${reason}`)
  }
}

interface Call {
  readonly frame: Buffer
  readonly timeoutMs: number
  resolve(frame: Buffer): void
  reject(error: Error): void
}

/** IoTDB's own largest frame. Any text that another kind of server greets us with reads as more. */
const MOST_FRAME_BYTES = 512 * 1024 * 1024

export class Connection {
  readonly #endpoint: Endpoint
  readonly #socket: Socket
  readonly #calls: Call[] = []
  #timer: NodeJS.Timeout | undefined
  #received: Buffer[] = []
  #receivedBytes = 0
  #failure: Error | undefined

  private constructor(endpoint: Endpoint, socket: Socket) {
    this.#endpoint = endpoint
    this.#socket = socket.setNoDelay(true).setKeepAlive(true, 30_000)
    socket.on('data', (chunk: Buffer) => this.#receive(chunk))
    socket.on('error', (error) => this.destroy(new ConnectionError(endpoint, reasonOf(error))))
    socket.on('close', () => this.destroy(new ConnectionError(endpoint, 'the connection was closed')))
  }

  /** Returns before the socket has connected. A failure to connect shows in the first call. */
  static async open(endpoint: Endpoint, tls?: ConnectionOptions): Promise<Connection> {
    if (tls === undefined) return new Connection(endpoint, connectPlain(endpoint))
    const { connect } = await import('node:tls')
    const servername = isIP(endpoint.host) ? undefined : endpoint.host
    return new Connection(endpoint, connect({ servername, ...tls, ...endpoint }))
  }

  get isOpen(): boolean {
    return this.#failure === undefined
  }

  get isIdle(): boolean {
    return this.#calls.length === 0
  }

  /** The timeout starts when the call is sent, and not while it waits for its turn. */
  async call(frame: Buffer, timeoutMs: number): Promise<Struct> {
    if (this.#failure !== undefined) throw this.#failure
    const reply = await new Promise<Buffer>((resolve, reject) => {
      if (this.#calls.push({ frame, timeoutMs, resolve, reject }) === 1) this.#sendNext()
    })
    return readReply(reply)
  }

  destroy(reason: Error = new ConnectionError(this.#endpoint, 'the connection was given up')): void {
    this.#failure ??= reason
    clearTimeout(this.#timer)
    this.#socket.destroy()
    for (const call of this.#calls.splice(0)) call.reject(this.#failure)
  }

  #sendNext(): void {
    const [call] = this.#calls
    if (call === undefined) {
      this.#socket.unref()
      return
    }
    const giveUp = (): void => {
      if (this.#calls[0] !== call) return
      this.destroy(new ConnectionError(this.#endpoint, `timed out after ${call.timeoutMs} ms`))
    }
    // After a long computation, timers run before the socket is read. `setImmediate` lets an answer that has arrived
    // win.
    this.#timer = setTimeout(() => setImmediate(giveUp), call.timeoutMs)
    this.#socket.ref().write(call.frame)
  }

  #receive(chunk: Buffer): void {
    this.#received.push(chunk)
    this.#receivedBytes += chunk.length
    if (this.#receivedBytes < LENGTH_BYTES) return
    if (this.#received[0].length < LENGTH_BYTES) this.#received = [Buffer.concat(this.#received)]
    const frameBytes = LENGTH_BYTES + this.#received[0].readUInt32BE()
    if (this.isIdle || frameBytes > MOST_FRAME_BYTES || this.#receivedBytes > frameBytes) {
      this.destroy(new ProtocolError('is this its Thrift port, with the same TLS setting?'))
      return
    }
    if (this.#receivedBytes < frameBytes) return

    const frame = this.#received.length === 1 ? this.#received[0] : Buffer.concat(this.#received)
    this.#received = []
    this.#receivedBytes = 0
    clearTimeout(this.#timer)
    this.#calls.shift()?.resolve(frame.subarray(LENGTH_BYTES))
    this.#sendNext()
  }
}

/** A host with several addresses fails with an AggregateError, whose own message is empty. */
function reasonOf(error: Error): string {
  return messageOf(error instanceof AggregateError ? error.errors[0] : error).trim()
}

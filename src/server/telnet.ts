import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { setTimeout as delay } from 'node:timers/promises'
import { asInfluxError, isPassing } from '../api/errors.js'
import type { Entrance } from '../api/gate.js'
import { Pacer } from '../compute/scheduling/pacer.js'
import { linesOf } from '../dialects/common/lines.js'
import { causeForLog } from '../dialects/common/refused-rows.js'
import { isPut, putLines, replyToCommand, replyToFailure } from '../dialects/opentsdb/telnet.js'
import { NEWLINE } from '../line-protocol/cursor.js'
import { overLimit } from '../model/limits.js'
import { logTextOf } from '../model/quoting-error.js'
import type { Service, ServiceContext } from './service.js'

export interface TelnetOptions {
  /** 0 takes a free one. */
  readonly port: number
  readonly bucket: string
  /** Hears of the port once it is open. */
  onListening(port: number): void
}

interface PeerContext extends ServiceContext {
  readonly bucket: string
  /** For reading lines and storing them. */
  readonly turns: Entrance
  /** What a connection may hold until its next turn. The rest waits in the sender. */
  waitingBytes(): number
}

interface NumberedLine {
  /** Its place in the connection, from 1. */
  readonly number: number
  readonly bytes: Uint8Array
}

const MAX_WAITING_BYTES = 512 * 1024
const MAX_BATCH_LINES = 20_000
/** Most collectors never read their replies, and must not be stalled by them. */
const MAX_UNREAD_REPLY_BYTES = 64 * 1024
const RETRY_MS = 1000
const CLOSE_MS = 1000
const KEEP_ALIVE_MS = 60_000

/** OpenTSDB's telnet protocol. It has no credentials, so whoever reaches the port may write to the bucket. */
export function telnetService({ port, bucket, onListening }: TelnetOptions): Service {
  return async (context) => {
    const { host, limits, capacity, log } = context
    const peers = new Set<Peer>()
    const peerContext: PeerContext = {
      ...context,
      bucket,
      turns: capacity.gates.telnet,
      waitingBytes: () =>
        Math.min(MAX_WAITING_BYTES, limits.maxBytesInFlight / capacity.processes / peers.size),
    }
    const settings = { allowHalfOpen: true, keepAlive: true, keepAliveInitialDelay: KEEP_ALIVE_MS }
    const listener = createServer(settings, (socket) => {
      // A connection that breaks ends its peer like one that closes.
      socket.on('error', () => {})
      if (!capacity.tallies.telnet.take(1, limits.maxConnections)) {
        hangUp(socket, `${overLimit('error: the number of connections', limits, 'maxConnections')}\n`)
        return
      }
      const peer = new Peer(socket, peerContext)
      peers.add(peer)
      peer.finished.then(() => {
        peers.delete(peer)
        capacity.tallies.telnet.give(1)
      })
    })
    await once(listener.listen(port, host), 'listening')
    listener.on('error', (error) => log.error('cannot accept a telnet connection', { error: error.message }))
    onListening((listener.address() as AddressInfo).port)
    return {
      async stop() {
        listener.close()
        await Promise.all(Array.from(peers, (peer) => peer.stop()))
      },
    }
  }
}

/** One connection. The lines that arrive while a batch is being stored make up the next batch. */
class Peer {
  readonly finished: Promise<void>
  readonly #socket: Socket
  readonly #context: PeerContext
  #waiting: Buffer[] = []
  #waitingBytes = 0
  /** The start of a line whose end has not arrived. */
  #unfinished: Buffer = Buffer.alloc(0)
  /** In the rest of a line that has been refused for its length. */
  #isSkipping = false
  #lineCount = 0
  #hasEnded = false
  #isStopping = false
  #wake = (): void => {}

  constructor(socket: Socket, context: PeerContext) {
    this.#socket = socket
    this.#context = context
    socket.on('data', (chunk) => {
      if (this.#hasEnded) return
      this.#waiting.push(chunk)
      this.#waitingBytes += chunk.length
      if (this.#waitingBytes >= context.waitingBytes()) socket.pause()
      this.#wake()
    })
    socket.on('end', () => this.#end()).on('close', () => this.#end())
    this.finished = this.#serve().finally(() => hangUp(socket))
  }

  /** Stores what has been received, and closes. */
  stop(): Promise<void> {
    this.#isStopping = true
    // Hands over what a paused socket has already read.
    while (this.#socket.read() !== null);
    this.#end()
    return this.finished
  }

  #end(): void {
    this.#hasEnded = true
    this.#wake()
  }

  async #serve(): Promise<void> {
    for (let isFirst = true; ; isFirst = false) {
      if (this.#waiting.length === 0 && !this.#hasEnded)
        await new Promise<void>((wake) => {
          this.#wake = wake
        })
      if (this.#waiting.length === 0) break
      // As in OpenTSDB, a capital letter starts HTTP. Reading on would let any web page write here.
      if (isFirst && /^[A-Z]/.test(this.#waiting[0].toString('latin1', 0, 1))) {
        this.#reply([
          "HTTP/1.1 400 Bad Request\r\nConnection: close\r\n\r\nThis port takes telnet only. Send HTTP to the gateway's port.",
        ])
        return this.#end()
      }
      const leave = await this.#context.turns.enter()
      if (!(await this.#handle(this.#takeLines()).finally(leave))) return this.#end()
    }
    // It may have been cut short, in the middle of a tag's value.
    if (this.#unfinished.toString('latin1').trim() !== '')
      this.#refuseLine(this.#lineCount + 1, 'the last line has no end, and was not stored')
  }

  /** The lines that have ended, and the start of one that is too long already. */
  #takeLines(): Buffer {
    const received = Buffer.concat([this.#unfinished, ...this.#waiting])
    this.#waiting = []
    this.#waitingBytes = 0
    this.#socket.resume()
    const start = this.#isSkipping ? received.indexOf(NEWLINE) + 1 : 0
    if (this.#isSkipping && start === 0) return Buffer.alloc(0)
    const afterLines = received.lastIndexOf(NEWLINE) + 1
    this.#isSkipping = received.length - afterLines > this.#context.limits.maxTelnetLineBytes
    const end = this.#isSkipping ? received.length : afterLines
    this.#unfinished = Buffer.from(received.subarray(end))
    return received.subarray(start, end)
  }

  /** Replies come in the order of their lines. False after `exit`. */
  async #handle(text: Buffer): Promise<boolean> {
    const { limits } = this.#context
    const batchLines = Math.min(MAX_BATCH_LINES, limits.maxDialectRows)
    const puts: NumberedLine[] = []
    const pacer = new Pacer()
    for (const line of linesOf(text, limits.maxTelnetLineBytes)) {
      if (pacer.due()) await pacer.pause()
      const number = ++this.#lineCount
      if (line.length === 0) continue
      const isTooLong = line.length > limits.maxTelnetLineBytes
      if (!isTooLong && isPut(line)) {
        puts.push({ number, bytes: line })
        if (puts.length === batchLines) await this.#store(puts.splice(0))
        continue
      }
      await this.#store(puts.splice(0))
      if (isTooLong) {
        this.#refuseLine(number, overLimit('the length of a line', limits, 'maxTelnetLineBytes'))
        continue
      }
      const reply = replyToCommand(line)
      if (reply === undefined) return false
      this.#reply([reply])
    }
    await this.#store(puts)
    return true
  }

  /** The sender is never told of success and so never sends again. While the store is away, we wait for it. */
  async #store(lines: readonly NumberedLine[]): Promise<void> {
    const { api, bucket, log } = this.#context
    const rows = lines.map(({ bytes }) => bytes)
    for (let attempt = 1; lines.length > 0; attempt++) {
      try {
        const failures = await putLines(api, bucket, rows)
        if (failures.length === 0) return
        const [first] = failures
        return this.#refuse(failures.map(replyToFailure), lines[first.index].number, causeForLog(first))
      } catch (thrown) {
        const error = asInfluxError(thrown)
        if (!isPassing(error) || this.#isStopping) {
          log.error('lost telnet lines', { lines: lines.length, error: logTextOf(error) })
          return this.#reply([
            `put: ${lines.length} points were not stored: ${JSON.stringify(error.message)}`,
          ])
        }
        if (attempt === 1)
          log.warn('holding telnet lines until the store answers', { error: logTextOf(error) })
        await delay(RETRY_MS)
      }
    }
  }

  #refuseLine(number: number, cause: string): void {
    this.#refuse([`error: ${cause}`], number, cause)
  }

  /** The log is the only place where most operators will see these. It names the first. */
  #refuse(replies: readonly string[], number: number, cause: string): void {
    const first = logTextOf(`line ${number}: ${cause}`)
    this.#context.log.warn('refused telnet lines', { lines: replies.length, first })
    this.#reply(replies)
  }

  #reply(replies: readonly string[]): void {
    const socket = this.#socket
    if (socket.writable && socket.writableLength < MAX_UNREAD_REPLY_BYTES)
      socket.write(`${replies.join('\n')}\n`)
  }
}

function hangUp(socket: Socket, lastWords = ''): void {
  socket.resume().end(lastWords)
  setTimeout(() => socket.destroy(), CLOSE_MS).unref()
}

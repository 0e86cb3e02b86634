// Node holds a request's head, which is its URL and headers, from its first byte, and so before any token is
// checked. A head may be long, since dashboards put InfluxQL in the URL. This file bounds what all the long ones
// hold together, by cutting the connections that have held theirs for the longest. A caller that sends its request
// in one go therefore gets through a flood of unfinished ones.
import { type Server, setMaxIdleHTTPParsers } from 'node:http'
import { Server as SecureServer } from 'node:https'
import type { Duplex } from 'node:stream'
import { HeadMeter } from './head-meter.js'
import type { Log } from './log.js'

/** Node's usual limit. Every connection may hold this much, so an ordinary request is never cut. */
const SHORT_HEAD_BYTES = 16 * 1024
export const ALL_LONG_HEADS_BYTES = 32 * 1024 * 1024
const SLICE_BYTES = 4096
/** The parser of a closed connection keeps its last head while it waits for another. Node's default is 1,000. */
const IDLE_PARSERS = 64
const WARNING_INTERVAL_MS = 10_000

const CAUSE = `long URLs and headers take over ${ALL_LONG_HEADS_BYTES} bytes together`
const REFUSAL = `HTTP/1.1 503 Service Unavailable\r\nRetry-After: 1\r\nConnection: close\r\n\r\n${CAUSE}\n`

interface Watch {
  readonly meter: HeadMeter
  stop(): void
}

/** Bounds the long heads of several processes together. */
export interface HeadLedger {
  /** Hears of each change in what a connection holds, down to 0, and may call `cut` later. */
  note(socket: Duplex, bytes: number, cut: () => void): void
}

export class ArrivingHeads {
  readonly #log: Log
  readonly #ledger: HeadLedger | undefined
  readonly #watches = new Map<Duplex, Watch>()
  /** The bytes of each long head, the oldest first. */
  readonly #long = new Map<Duplex, number>()
  #longBytes = 0
  /** Of connections that have been cut. Node frees them only after it has read every other connection. */
  #closingBytes = 0
  #nextWarning = 0

  constructor(server: Server, log: Log, ledger?: HeadLedger) {
    this.#log = log
    this.#ledger = ledger
    setMaxIdleHTTPParsers(IDLE_PARSERS)
    const event = server instanceof SecureServer ? 'secureConnection' : 'connection'
    server.on(event, (socket: Duplex) => this.#watch(socket))
    server.on('request', (request, response) => {
      const { socket } = request
      const meter = this.#watches.get(socket)?.meter
      if (meter === undefined) return
      meter.noteRequest(request)
      response.once('close', () => {
        meter.noteAnswer()
        this.#update(socket)
      })
    })
  }

  /** Stops watching a connection that has closed, or no longer speaks HTTP. */
  release(socket: Duplex): void {
    this.#watches.get(socket)?.stop()
    this.#watches.delete(socket)
    this.#hold(socket, 0)
  }

  /** While this is so, cutting the oldest would make no room in time, and each head is cut as it becomes long. */
  get #isOverrun(): boolean {
    return this.#closingBytes > ALL_LONG_HEADS_BYTES
  }

  /** Each chunk is counted as it comes, since Node reads thousands of connections before any timer runs. */
  #watch(socket: Duplex): void {
    const meter = new HeadMeter()
    const { push } = socket
    const onClose = (): void => this.release(socket)
    // This hears of a chunk after Node's parser has.
    const onData = (chunk: Buffer): void => {
      meter.noteChunk(chunk)
      this.#update(socket)
    }
    // A chunk has up to 64 KiB. In slices, the parser keeps little more than a short head of one that is cut.
    socket.push = (chunk: Buffer | null): boolean => {
      if (chunk === null || !this.#isOverrun) return push.call(socket, chunk)
      let wantsMore = true
      for (let at = 0; at < chunk.length && !socket.destroyed; at += SLICE_BYTES)
        wantsMore = push.call(socket, chunk.subarray(at, at + SLICE_BYTES))
      return wantsMore
    }
    const stop = (): void => {
      socket.off('data', onData).off('close', onClose)
      socket.push = push
    }
    socket.on('data', onData).on('close', onClose)
    this.#watches.set(socket, { meter, stop })
  }

  #update(socket: Duplex): void {
    this.#hold(socket, this.#watches.get(socket)?.meter.heldBytes ?? 0)
    if (this.#isOverrun && this.#long.has(socket)) this.#cut(socket)
    if (this.#longBytes <= ALL_LONG_HEADS_BYTES) return
    for (const oldest of this.#long.keys()) {
      this.#cut(oldest)
      if (this.#longBytes <= ALL_LONG_HEADS_BYTES) break
    }
  }

  #hold(socket: Duplex, bytes: number): void {
    const before = this.#long.get(socket) ?? 0
    const held = bytes > SHORT_HEAD_BYTES ? bytes : 0
    if (held === before) return
    this.#longBytes += held - before
    if (held > 0) this.#long.set(socket, held)
    else this.#long.delete(socket)
    this.#ledger?.note(socket, held, this.#cut.bind(this, socket))
  }

  #cut(socket: Duplex): void {
    const bytes = this.#long.get(socket) ?? 0
    if (socket.writable && this.#watches.get(socket)?.meter.awaitsAnswer) socket.write(REFUSAL)
    this.release(socket)
    this.#closingBytes += bytes
    socket.destroy().once('close', () => {
      this.#closingBytes -= bytes
    })
    if (performance.now() < this.#nextWarning) return
    this.#nextWarning = performance.now() + WARNING_INTERVAL_MS
    this.#log.warn('cutting connections', { error: CAUSE })
  }
}

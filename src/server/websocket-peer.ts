import type { Duplex } from 'node:stream'
import type { WebSocket } from 'ws'
import type { Entrance } from '../api/gate.js'
import { startTimer } from '../api/timer.js'
import type { Conversation } from '../dialects/tdengine/conversation.js'
import { messageOf } from '../model/errors.js'
import type { Log } from './log.js'

/** What the connections of one gateway share. */
export interface PeerContext {
  /** The bytes of all large frames. */
  readonly room: Entrance
  readonly maxFrameBytes: number
  readonly loginSeconds: number
  /** For a large frame to arrive and be answered, since others may be waiting for its room. */
  readonly frameSeconds: number
  readonly log: Log
  /** Resolves in a turn of the event loop that no other caller gets. */
  ownTurn(): Promise<void>
}

const CLOSE_CODES = { goingAway: 1001, policy: 1008, tooLarge: 1009, tryLater: 1013 }
/** For the other side to read our closing frame. */
const CLOSE_MS = 1000
/** A larger frame needs a login, and room among those in flight. */
const SMALL_FRAME_BYTES = 64 * 1024
/** Of a ping or a pong from a client. */
const CONTROL_HEADER_BYTES = 6
const MAX_UNREAD_PONG_BYTES = 1024

/** Answers a connection's frames in order, and reads no more while one is waiting or its reply is unsent. */
export class Peer {
  readonly #socket: WebSocket
  readonly #conversation: Conversation
  readonly #context: PeerContext
  readonly #ending = new AbortController()
  #queue: Promise<void> = Promise.resolve()
  #queued = 0
  /** Of the frame that is arriving, less any that came in one chunk with the end of the last. */
  #arrivedBytes = 0
  #leaveRoom: (() => void) | undefined
  #isRefused = false
  /** A peer that reads no replies must not hold up a shutdown. */
  #stopWaitingForReader = (): void => {}

  /** `connection` carries `socket`, which tells nothing of a frame until it holds all of it. */
  constructor(socket: WebSocket, connection: Duplex, conversation: Conversation, context: PeerContext) {
    this.#socket = socket
    this.#conversation = conversation
    this.#context = context
    const stopLoginTimer = startTimer(context.loginSeconds, () => {
      if (!conversation.isLoggedIn) this.#refuse(CLOSE_CODES.policy, 'no login in time')
    })
    const discount = (payload: Buffer): void => {
      this.#arrivedBytes -= CONTROL_HEADER_BYTES + payload.length
    }
    socket.on('ping', discount).on('pong', discount)
    socket.on('ping', (payload) => {
      if (socket.bufferedAmount < MAX_UNREAD_PONG_BYTES) socket.pong(payload)
    })
    socket.on('message', (frame: Buffer, isBinary) => {
      this.#arrivedBytes = Number.NEGATIVE_INFINITY
      this.#enqueue(() => this.#answer(frame, isBinary))
    })
    socket.on('close', () => {
      stopLoginTimer()
      this.#ending.abort()
      this.#queue.then(() => this.#leaveRoom?.())
    })
    // This hears of a chunk after the listeners above have heard of the frames that end in it.
    connection.on('data', (chunk: Buffer) => {
      this.#arrivedBytes = Math.max(this.#arrivedBytes + chunk.length, 0)
      if (this.#arrivedBytes > SMALL_FRAME_BYTES && !this.#leaveRoom) this.#enqueue(() => this.#makeRoom())
    })
  }

  /** Answers the frames that have arrived, and closes. */
  async close(): Promise<void> {
    this.#ending.abort()
    this.#stopWaitingForReader()
    await this.#queue
    this.#hangUp(CLOSE_CODES.goingAway, 'the gateway is stopping')
  }

  #enqueue(step: () => Promise<void>): void {
    if (this.#ending.signal.aborted) return
    this.#queued++
    this.#socket.pause()
    this.#queue = this.#queue.then(async () => {
      if (!this.#isRefused) await step()
      if (--this.#queued === 0 && !this.#isRefused) this.#socket.resume()
    })
  }

  /** Like a body of no stated length, a frame counts as the largest that there may be. */
  async #makeRoom(): Promise<void> {
    if (this.#leaveRoom) return
    if (!this.#conversation.isLoggedIn) return this.#refuseStranger()
    const { room, maxFrameBytes, frameSeconds } = this.#context
    const { signal } = this.#ending
    try {
      const leave = await room.enter(signal, maxFrameBytes)
      const stopTimer = startTimer(frameSeconds, () => this.#refuse(CLOSE_CODES.policy, 'too slow a frame'))
      this.#leaveRoom = () => {
        this.#leaveRoom = undefined
        stopTimer()
        leave()
      }
    } catch (error) {
      if (!signal.aborted) this.#refuse(CLOSE_CODES.tryLater, messageOf(error))
    }
  }

  async #answer(frame: Buffer, isBinary: boolean): Promise<void> {
    if (frame.length > SMALL_FRAME_BYTES) {
      if (!this.#conversation.isLoggedIn) return this.#refuseStranger()
      // Its JSON is parsed in one go, and frames that were let in together end together.
      await this.#context.ownTurn()
    }
    const reply = await this.#conversation.answer(frame, isBinary)
    if (reply !== undefined) {
      await new Promise<void>((resolve) => {
        this.#socket.send(reply, () => resolve())
        if (this.#ending.signal.aborted) resolve()
        else this.#stopWaitingForReader = resolve
      })
    }
    this.#leaveRoom?.()
  }

  #refuseStranger(): void {
    this.#refuse(CLOSE_CODES.tooLarge, `a frame of over ${SMALL_FRAME_BYTES} bytes needs a login`)
  }

  /** Nothing more is read, since that would let the refused frame in. */
  #refuse(code: number, reason: string): void {
    this.#isRefused = true
    this.#socket.pause()
    this.#context.log.warn('closed a WebSocket', { error: reason })
    this.#hangUp(code, reason)
  }

  #hangUp(code: number, reason: string): void {
    this.#socket.close(code, reason)
    setTimeout(() => this.#socket.terminate(), CLOSE_MS).unref()
  }
}

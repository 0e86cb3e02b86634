// A proxy in front of IoTDB's Thrift port. It passes all bytes on unchanged, and while it records, it keeps each request
// with the sizes of the pages that were fetched for it. It knows nothing of why a statement is sent.
import { once } from 'node:events'
import { type AddressInfo, connect, createServer, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Endpoint } from '../../src/stores/iotdb/thrift/connection.js'
import {
  ARGUMENT,
  EXECUTE_REQ,
  EXECUTE_RESP,
  FETCH_REQ,
  FETCH_RESP,
  RETURN_VALUE,
} from '../../src/stores/iotdb/thrift/fields.js'
import { readReply, type Struct } from '../../src/stores/iotdb/thrift/reader.js'
import { LENGTH_BYTES, MESSAGE } from '../../src/stores/iotdb/thrift/writer.js'
import { failureOf, isExecution, methodOf, onFrames } from './frames.js'

/** An insert, a creation of series, or a statement with all its pages. */
export interface Call {
  readonly method: string
  readonly frame: Buffer
  /** Empty unless the call is a statement. */
  readonly sql: string
  /** That of the session which sent it. */
  readonly statementId: bigint
  readonly pageRows: number[]
  readonly sentAt: number
  answeredAt: number
  /** The sender left before the last page. */
  hasMore: boolean
  hasFailed: boolean
}

/** These set a session up or tidy it, and are no part of a task. */
const HOUSEKEEPING = new Set(['openSession', 'requestStatementId', 'getProperties', 'closeOperation'])
const FETCH = 'fetchResultsV2'
const POLL_MS = 5

export class Recorder {
  readonly #proxy = createServer({ noDelay: true }, (client) => this.#relay(client))
  readonly #clients = new Set<Socket>()
  readonly #waiting = new Set<Socket>()
  #calls: Call[] | undefined
  #lastAnswerAt = 0

  private constructor(readonly target: Endpoint) {}

  static async start(target: Endpoint): Promise<Recorder> {
    const recorder = new Recorder(target)
    await once(recorder.#proxy.listen(0, '127.0.0.1'), 'listening')
    return recorder
  }

  get address(): string {
    return `127.0.0.1:${(this.#proxy.address() as AddressInfo).port}`
  }

  /** The calls that began while the task ran, in order. */
  async record(task: () => Promise<unknown>): Promise<Call[]> {
    const calls: Call[] = []
    await this.quiet(0)
    this.#calls = calls
    try {
      await task()
    } finally {
      this.#calls = undefined
    }
    await this.quiet(0)
    return calls
  }

  /** Waits until no call has been under way for `ms`, but not for ever, since a gateway may poll. */
  async quiet(ms: number): Promise<void> {
    const until = performance.now() + 10 * ms
    const isRecent = (): boolean => performance.now() < Math.min(until, this.#lastAnswerAt + ms)
    while (this.#waiting.size > 0 || isRecent()) await sleep(POLL_MS)
  }

  close(): void {
    this.#proxy.close()
    for (const client of this.#clients) client.destroy()
  }

  #relay(client: Socket): void {
    const server = connect({ ...this.target, noDelay: true })
    const openQueries = new Map<bigint, Call>()
    let statementId = 0n
    // Calls on a connection take turns, so an answer belongs to the last request.
    let method = ''
    let call: Call | undefined

    onFrames(client, (frame) => {
      this.#waiting.add(client)
      method = methodOf(frame)
      call = undefined
      if (method === FETCH) {
        const request = argumentOf(frame)
        call = openQueries.get(request.bigint(FETCH_REQ.queryId))
        call?.pageRows.push(request.number(FETCH_REQ.fetchSize))
      } else if (this.#calls && !HOUSEKEEPING.has(method)) {
        call = newCall(method, frame, statementId)
        this.#calls.push(call)
      }
      server.write(frame)
    })
    onFrames(server, (frame) => {
      this.#waiting.delete(client)
      this.#lastAnswerAt = performance.now()
      client.write(frame)
      const reply = (): Struct => readReply(frame.subarray(LENGTH_BYTES))
      if (method === 'requestStatementId') statementId = reply().bigint(RETURN_VALUE)
      if (call === undefined) return
      const answer = reply().struct(RETURN_VALUE)
      call.answeredAt = this.#lastAnswerAt
      call.hasFailed ||= failureOf(answer) !== undefined
      call.hasMore = answer.flag(method === FETCH ? FETCH_RESP.moreData : EXECUTE_RESP.moreData)
      if (call.hasMore && isExecution(method)) openQueries.set(answer.bigint(EXECUTE_RESP.queryId), call)
    })

    const end = (): void => {
      this.#clients.delete(client)
      this.#waiting.delete(client)
      client.destroy()
      server.destroy()
    }
    this.#clients.add(client)
    for (const socket of [client, server]) socket.on('error', end).on('close', end)
  }
}

function newCall(method: string, frame: Buffer, statementId: bigint): Call {
  const sql = method.includes('Statement') ? argumentOf(frame).text(EXECUTE_REQ.statement) : ''
  const now = performance.now()
  return {
    method,
    frame,
    sql,
    statementId,
    pageRows: [],
    sentAt: now,
    answeredAt: now,
    hasMore: false,
    hasFailed: false,
  }
}

/** The driver reads only replies, from which a request differs in nothing but its first word. */
function argumentOf(frame: Buffer): Struct {
  const message = Buffer.from(frame.subarray(LENGTH_BYTES))
  message.writeInt32BE(MESSAGE.reply)
  return readReply(message).struct(ARGUMENT)
}

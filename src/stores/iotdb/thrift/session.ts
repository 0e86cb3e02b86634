import type { ConnectionOptions } from 'node:tls'
import { InfluxError } from '../../../model/errors.js'
import type { Precision } from '../../store.js'
import { requireSuccess, STATUS, type Status } from '../status.js'
import { Connection, type Endpoint } from './connection.js'
import { ProtocolError, Struct } from './reader.js'
import type { Header } from './ts-block.js'
import { WIRE, Writer } from './writer.js'

export interface SessionOptions {
  readonly username: string
  readonly password: string
  readonly tls?: ConnectionOptions
  readonly connectTimeoutMs: number
  readonly callTimeoutMs: number
  readonly queryTimeoutMs: number
}

export interface ServerProperties {
  readonly version: string
  readonly precision: Precision
  readonly maxFrameBytes: number
}

export interface Page {
  readonly blocks: readonly Buffer[]
  readonly hasMore: boolean
}

export interface FirstPage extends Page {
  readonly queryId: bigint
  readonly header: Header
}

const PROTOCOL_V3 = 2

/** A login on one connection, and the calls of IoTDB's `IClientRPCService` that we use. */
export class Session {
  /** Queries that live on this session and have more to fetch. */
  openQueries = 0
  lastUsed = performance.now()

  private constructor(
    readonly endpoint: Endpoint,
    readonly connection: Connection,
    readonly options: SessionOptions,
    readonly id: bigint,
    readonly statementId: bigint,
  ) {}

  static async open(endpoint: Endpoint, options: SessionOptions, signal: AbortSignal): Promise<Session> {
    const connection = await Connection.open(endpoint, options.tls)
    const giveUp = (): void => connection.destroy()
    signal.addEventListener('abort', giveUp)
    try {
      signal.throwIfAborted()
      const login = new Writer('openSession').field(1, 'struct')
      login.field(1, 'i32').i32(PROTOCOL_V3).field(2, 'binary').text('UTC')
      login.field(3, 'binary').text(options.username).field(4, 'binary').text(options.password)
      login.field(5, 'map').byte(WIRE.binary).list('binary', 1).text('version').text('V_1_0')
      const opened = (await connection.call(login.stop().finish(), options.connectTimeoutMs)).struct(0)
      requireSuccess(statusOf(opened.struct(1)))

      const id = opened.bigint(3)
      const request = new Writer('requestStatementId').field(1, 'i64').i64(id).finish()
      const statementId = (await connection.call(request, options.connectTimeoutMs)).bigint(0)
      return new Session(endpoint, connection, options, id, statementId)
    } catch (error) {
      connection.destroy()
      throw error
    } finally {
      signal.removeEventListener('abort', giveUp)
    }
  }

  async properties(): Promise<ServerProperties> {
    const answer = await this.#call(new Writer('getProperties').finish())
    const precision = answer.text(3)
    if (precision !== 'ms' && precision !== 'us' && precision !== 'ns')
      throw new ProtocolError('no precision')
    return { version: answer.text(1), precision, maxFrameBytes: answer.has(5) ? answer.number(5) : 0 }
  }

  async execute(sql: string): Promise<void> {
    await this.#run(sql, 1, this.options.queryTimeoutMs)
  }

  /** The server stops the query after `timeoutMs`, whichever page it has reached. */
  async query(sql: string, rows: number, timeoutMs: number): Promise<FirstPage> {
    const answer = await this.#run(sql, rows, timeoutMs)
    const names = answer.list(3).map(String)
    const pairs = answer.list(9)
    const places = new Map<string, number>()
    for (let at = 0; at < pairs.length; at += 2) places.set(String(pairs[at]), Number(pairs[at + 1]))
    // From 2.0 the positions also come as a list.
    const listed = answer.list(17).map(Number)
    const fallback = listed.length === names.length ? listed : []
    return {
      queryId: answer.has(2) ? answer.bigint(2) : -1n,
      header: {
        names,
        types: answer.list(6).map(String),
        positions: names.map((name, at) => places.get(name) ?? fallback[at] ?? at),
      },
      blocks: answer.list(13).filter(Buffer.isBuffer),
      hasMore: answer.flag(14),
    }
  }

  async fetch(queryId: bigint, rows: number): Promise<Page> {
    const request = this.#request('fetchResultsV2').field(2, 'binary').text('').field(3, 'i32').i32(rows)
    request.field(4, 'i64').i64(queryId).field(5, 'bool').byte(1)
    request.field(6, 'i64').i64(BigInt(this.options.queryTimeoutMs)).field(7, 'i64').i64(this.statementId)
    const answer = await this.#call(request.stop().finish())
    this.#check(answer.struct(1))
    // A query that the server has let go of is answered with success, no more data, and not even an empty list.
    if (!answer.has(6))
      throw new InfluxError('unavailable', 'IoTDB dropped the query before it was read to its end')
    return { blocks: answer.list(6).filter(Buffer.isBuffer), hasMore: answer.flag(7) }
  }

  async closeQuery(queryId: bigint): Promise<void> {
    const request = this.#request('closeOperation')
      .field(2, 'i64')
      .i64(queryId)
      .field(3, 'i64')
      .i64(this.statementId)
    this.#check(await this.#call(request.stop().finish()))
  }

  /** The frame is a call that returns a status, and whose first field is a session's id: ours goes there. */
  async submit(frame: Buffer): Promise<void> {
    const afterName = 12 + frame.readInt32BE(8)
    // Past the sequence number and the headers of the argument and of its first field.
    frame.writeBigInt64BE(this.id, afterName + 10)
    this.#check(await this.#call(frame))
  }

  async #run(sql: string, rows: number, timeoutMs: number): Promise<Struct> {
    const request = this.#request('executeStatementV2').field(2, 'binary').text(sql)
    request.field(3, 'i64').i64(this.statementId).field(4, 'i32').i32(rows)
    request.field(5, 'i64').i64(BigInt(timeoutMs))
    const answer = await this.#call(request.stop().finish())
    this.#check(answer.struct(1))
    return answer
  }

  #request(method: string): Writer {
    return new Writer(method).field(1, 'struct').field(1, 'i64').i64(this.id)
  }

  async #call(frame: Buffer): Promise<Struct> {
    const reply = await this.connection.call(frame, this.options.callTimeoutMs)
    this.lastUsed = performance.now()
    return reply.struct(0)
  }

  #check(answer: Struct): void {
    const status = statusOf(answer)
    if (status.code === STATUS.notLoggedIn) this.connection.destroy()
    requireSuccess(status)
  }
}

function statusOf(status: Struct): Status {
  const parts = status.list(3).filter((part) => part instanceof Struct)
  return { code: status.number(1), message: status.text(2) || undefined, parts: parts.map(statusOf) }
}

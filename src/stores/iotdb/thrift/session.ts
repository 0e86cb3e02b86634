// A session is a login on one connection. Its methods are the calls of IoTDB's `IClientRPCService` that we use, and
// each throws unless the server reports success. The numbers of their fields are in fields.ts.
import type { ConnectionOptions } from 'node:tls'
import { InfluxError } from '../../../model/errors.js'
import type { Precision } from '../../store.js'
import { requireSuccess, STATUS, type Status } from '../status.js'
import { Connection, type Endpoint } from './connection.js'
import {
  ARGUMENT,
  CLOSE_OPERATION_REQ,
  EXECUTE_REQ,
  EXECUTE_RESP,
  FETCH_REQ,
  FETCH_RESP,
  OPEN_SESSION_REQ,
  OPEN_SESSION_RESP,
  RETURN_VALUE,
  SERVER_PROPERTIES,
  TS_STATUS,
} from './fields.js'
import { ProtocolError, Struct } from './reader.js'
import { setSessionId, startRequest } from './request.js'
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
      const opened = (await connection.call(encodeLogin(options), options.connectTimeoutMs)).struct(
        RETURN_VALUE,
      )
      requireSuccess(statusOf(opened.struct(OPEN_SESSION_RESP.status)))

      const id = opened.bigint(OPEN_SESSION_RESP.sessionId)
      const request = new Writer('requestStatementId').field(ARGUMENT, 'i64').i64(id).finish()
      const statementId = (await connection.call(request, options.connectTimeoutMs)).bigint(RETURN_VALUE)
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
    const precision = answer.text(SERVER_PROPERTIES.timestampPrecision)
    if (precision !== 'ms' && precision !== 'us' && precision !== 'ns')
      throw new ProtocolError('no precision')
    const { version, thriftMaxFrameSize } = SERVER_PROPERTIES
    const maxFrameBytes = answer.has(thriftMaxFrameSize) ? answer.number(thriftMaxFrameSize) : 0
    return { version: answer.text(version), precision, maxFrameBytes }
  }

  async execute(sql: string): Promise<void> {
    await this.#run(sql, 1, this.options.queryTimeoutMs)
  }

  /** The server stops the query after `timeoutMs`, whichever page it has reached. */
  async query(sql: string, rows: number, timeoutMs: number): Promise<FirstPage> {
    const answer = await this.#run(sql, rows, timeoutMs)
    const names = answer.list(EXECUTE_RESP.columns).map(String)
    const pairs = answer.list(EXECUTE_RESP.positionsByName)
    const places = new Map<string, number>()
    for (let at = 0; at < pairs.length; at += 2) places.set(String(pairs[at]), Number(pairs[at + 1]))
    // From IoTDB 2.0 on, the positions of the columns also come as a list.
    const listed = answer.list(EXECUTE_RESP.positions).map(Number)
    const fallback = listed.length === names.length ? listed : []
    return {
      queryId: answer.has(EXECUTE_RESP.queryId) ? answer.bigint(EXECUTE_RESP.queryId) : -1n,
      header: {
        names,
        types: answer.list(EXECUTE_RESP.dataTypes).map(String),
        positions: names.map((name, at) => places.get(name) ?? fallback[at] ?? at),
      },
      blocks: answer.list(EXECUTE_RESP.queryResult).filter(Buffer.isBuffer),
      hasMore: answer.flag(EXECUTE_RESP.moreData),
    }
  }

  async fetch(queryId: bigint, rows: number): Promise<Page> {
    const request = startRequest('fetchResultsV2', this.id)
    request.field(FETCH_REQ.statement, 'binary').text('')
    request.field(FETCH_REQ.fetchSize, 'i32').i32(rows)
    request.field(FETCH_REQ.queryId, 'i64').i64(queryId)
    request.field(FETCH_REQ.isAlign, 'bool').byte(1)
    request.field(FETCH_REQ.timeout, 'i64').i64(BigInt(this.options.queryTimeoutMs))
    request.field(FETCH_REQ.statementId, 'i64').i64(this.statementId)
    const answer = await this.#call(request.stop().finish())
    this.#check(answer.struct(FETCH_RESP.status))
    // A query that the server has let go of is answered with success, no more data, and not even an empty list.
    if (!answer.has(FETCH_RESP.queryResult))
      throw new InfluxError('unavailable', 'IoTDB dropped the query before it was read to its end')
    return {
      blocks: answer.list(FETCH_RESP.queryResult).filter(Buffer.isBuffer),
      hasMore: answer.flag(FETCH_RESP.moreData),
    }
  }

  async closeQuery(queryId: bigint): Promise<void> {
    const request = startRequest('closeOperation', this.id)
    request.field(CLOSE_OPERATION_REQ.queryId, 'i64').i64(queryId)
    request.field(CLOSE_OPERATION_REQ.statementId, 'i64').i64(this.statementId)
    this.#check(await this.#call(request.stop().finish()))
  }

  /** Sends a request that was encoded beforehand, and whose answer is only a status. */
  async submit(frame: Buffer): Promise<void> {
    setSessionId(frame, this.id)
    this.#check(await this.#call(frame))
  }

  async #run(sql: string, rows: number, timeoutMs: number): Promise<Struct> {
    const request = startRequest('executeStatementV2', this.id)
    request.field(EXECUTE_REQ.statement, 'binary').text(sql)
    request.field(EXECUTE_REQ.statementId, 'i64').i64(this.statementId)
    request.field(EXECUTE_REQ.fetchSize, 'i32').i32(rows)
    request.field(EXECUTE_REQ.timeout, 'i64').i64(BigInt(timeoutMs))
    const answer = await this.#call(request.stop().finish())
    this.#check(answer.struct(EXECUTE_RESP.status))
    return answer
  }

  async #call(frame: Buffer): Promise<Struct> {
    const reply = await this.connection.call(frame, this.options.callTimeoutMs)
    this.lastUsed = performance.now()
    return reply.struct(RETURN_VALUE)
  }

  #check(answer: Struct): void {
    const status = statusOf(answer)
    if (status.code === STATUS.notLoggedIn) this.connection.destroy()
    requireSuccess(status)
  }
}

function encodeLogin({ username, password }: SessionOptions): Buffer {
  const login = new Writer('openSession').field(ARGUMENT, 'struct')
  login.field(OPEN_SESSION_REQ.protocol, 'i32').i32(PROTOCOL_V3)
  login.field(OPEN_SESSION_REQ.zoneId, 'binary').text('UTC')
  login.field(OPEN_SESSION_REQ.username, 'binary').text(username)
  login.field(OPEN_SESSION_REQ.password, 'binary').text(password)
  // This is a map of one entry, without which the server would take us for a client of IoTDB 0.12.
  login.field(OPEN_SESSION_REQ.configuration, 'map').byte(WIRE.binary).list('binary', 1)
  return login.text('version').text('V_1_0').stop().finish()
}

function statusOf(status: Struct): Status {
  const parts = status.list(TS_STATUS.subStatus).filter((part) => part instanceof Struct)
  return {
    code: status.number(TS_STATUS.code),
    message: status.text(TS_STATUS.message) || undefined,
    parts: parts.map(statusOf),
  }
}

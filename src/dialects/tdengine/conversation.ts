import { asInfluxError } from '../../api/errors.js'
import type { Api, Session } from '../../api/http.js'
import { databaseForWrite } from '../../api/write-target.js'
import { type ErrorCode, InfluxError } from '../../model/errors.js'
import { quote } from '../common/errors.js'
import {
  formatVendorJson,
  type Json,
  type JsonMap,
  JsonNumber,
  parseVendorJson,
  scalarText,
} from '../common/exact-json.js'
import type { IngestRequest, Protocol } from '../common/ingest.js'
import { bytesOutsideStrings } from '../common/json-rows.js'
import { DataError, insert } from './insert.js'
import { PrecisionError } from './line.js'
import { TDENGINE } from './protocols.js'

/** The oldest that the vendor's clients accept is 3.3.2.0. */
const SERVER_VERSION = '3.3.6.0'

const PROTOCOLS: ReadonlyMap<string, Protocol> = new Map([
  ['1', TDENGINE.line],
  ['2', TDENGINE.telnet],
  ['3', TDENGINE.json],
])

/** The low 16 bits of TDengine's codes. */
const CODES = { precision: 0x3001, data: 0x3002, typeClash: 0x3004, other: 0xffff }
const CODES_OF_ERRORS: Partial<Record<ErrorCode, number>> = {
  unauthorized: 0x0357,
  'not found': 0x0388,
  forbidden: 0x2644,
}

/** Of a binary frame: a request id, a result id, an operation, a version and the length of the SQL. */
const HEADER_BYTES = 30
const QUERY_OPERATION = 6n
const NAME = '(?:`([^`]+)`|(\\w+))'
/** Each matches a whole text, so that neither the rest of a name nor a second statement is passed over. */
const USE = new RegExp(`^use\\s+${NAME}[\\s;]*$`, 'i')
const CREATE = new RegExp(
  `^create\\s+database\\s+(?:if\\s+not\\s+exists\\s+|(?!if\\s))${NAME}(?:\\s[^;]*)?(?:;[\\s;]*)?$`,
  'i',
)

/** Rows come as one string. Anything else takes far more memory once parsed than it took to send. */
const MAX_BYTES_OUTSIDE_STRINGS = 65_536

type Reply = Record<string, unknown>

/** One connection of TDengine's WebSocket protocol. Its frames must be answered one after another. */
export class Conversation {
  readonly #api: Api
  readonly #onFailure: (error: InfluxError) => void
  #token: string | undefined
  #database = ''

  constructor(api: Api, onFailure: (error: InfluxError) => void = () => {}) {
    this.#api = api
    this.#onFailure = onFailure
  }

  get isLoggedIn(): boolean {
    return this.#token !== undefined
  }

  /** Never rejects. Undefined where the protocol has no reply. */
  async answer(frame: Uint8Array, isBinary: boolean): Promise<string | undefined> {
    const started = performance.now()
    // The client matches a reply by these two, so they are set before anything can fail.
    const head: Reply = { action: '', req_id: 0 }
    let reply: Reply | undefined
    try {
      reply = await (isBinary ? this.#answerBinary(frame, head) : this.#answerText(frame, head))
      if (reply === undefined) return undefined
    } catch (thrown) {
      const error = asInfluxError(thrown)
      this.#onFailure(error)
      reply = { code: codeOf(error), message: error.message }
    }
    const timing = Math.round((performance.now() - started) * 1e6)
    return formatVendorJson({ code: 0, message: '', ...head, timing, ...reply })
  }

  async #answerText(frame: Uint8Array, head: Reply): Promise<Reply | undefined> {
    if (bytesOutsideStrings(frame) > MAX_BYTES_OUTSIDE_STRINGS)
      throw new InfluxError(
        'invalid',
        `a request has over ${MAX_BYTES_OUTSIDE_STRINGS} bytes outside its strings`,
      )
    const request = parseVendorJson(new TextDecoder().decode(frame), this.#api.operator.limits)
    if (!(request instanceof Map)) throw new InfluxError('invalid', 'a request must be a JSON object')
    const given = request.get('args')
    const args: JsonMap = given instanceof Map ? given : new Map()
    const action = scalarText(request.get('action')) ?? ''
    head.action = action
    if (args.get('req_id') instanceof JsonNumber) head.req_id = args.get('req_id')
    const text = (key: string): string => scalarText(args.get(key)) ?? ''
    switch (action) {
      case 'version':
        return { version: SERVER_VERSION }
      case 'conn':
        return this.#connect(text('bearer_token') || text('password'), text('db'))
      case 'options_connection':
        return {}
      case 'insert':
        return this.#insert(insertOf(text('protocol'), text('precision'), args.get('data')))
      case 'query':
        return this.#execute(text('sql'))
      case 'free_result':
        return undefined
      default:
        throw new InfluxError('not implemented', `the action ${quote(action)} is not supported`)
    }
  }

  #answerBinary(frame: Uint8Array, head: Reply): Promise<Reply> {
    head.action = 'binary_query'
    const view = new DataView(frame.buffer, frame.byteOffset, frame.byteLength)
    if (frame.length >= 8) head.req_id = view.getBigUint64(0, true)
    if (frame.length < HEADER_BYTES || view.getBigUint64(16, true) !== QUERY_OPERATION) {
      throw new InfluxError('not implemented', 'the only binary request that is supported is a query')
    }
    const sql = frame.subarray(HEADER_BYTES, HEADER_BYTES + view.getUint32(HEADER_BYTES - 4, true))
    return this.#execute(new TextDecoder().decode(sql))
  }

  async #connect(token: string, database: string): Promise<Reply> {
    this.#token = undefined
    await this.#api.authenticate(token)
    this.#token = token
    this.#database = database
    return {}
  }

  async #insert(request: IngestRequest): Promise<Reply> {
    const session = await this.#session()
    if (this.#database === '') throw new InfluxError('not found', 'Database not specified')
    const rows = await this.#api.admit('write', () => insert(session, this.#database, request))
    return { affected_rows: rows, total_rows: rows }
  }

  /** Only what a collector runs before it writes. The options of a new database are not read. */
  async #execute(sql: string): Promise<Reply> {
    const session = await this.#session()
    const use = USE.exec(sql.trim())
    const statement = use ?? CREATE.exec(sql.trim())
    if (statement === null) {
      const supported = 'one USE or CREATE DATABASE, with any unusual name in backticks'
      throw new InfluxError('not implemented', `the only SQL that is supported is ${supported}`)
    }
    const name = statement[1] ?? statement[2]
    if (use === null) await databaseForWrite(session, name)
    // Clients that have no database yet use this one.
    else this.#database = name === 'information_schema' ? '' : name
    return { id: 0, is_update: true, affected_rows: 0 }
  }

  /** The token is checked for each request, so that revoking it ends a connection's rights. */
  #session(): Promise<Session> {
    if (this.#token === undefined) throw new InfluxError('unauthorized', 'server not connected')
    return this.#api.authenticate(this.#token)
  }
}

/** The rows wait for their turn as bytes, which lie outside the heap. */
function insertOf(protocolNumber: string, precision: string, data: Json | undefined): IngestRequest {
  const protocol = PROTOCOLS.get(protocolNumber)
  if (protocol === undefined) throw new InfluxError('invalid', 'the protocol must be 1, 2 or 3')
  if (typeof data !== 'string') throw new DataError('the data must be one string', false)
  if (/\p{Surrogate}/u.test(data)) throw new DataError('the data is not valid Unicode', false)
  return { protocol, precision, body: new TextEncoder().encode(data) }
}

function codeOf(error: InfluxError): number {
  if (error instanceof PrecisionError) return CODES.precision
  if (error instanceof DataError) return error.isTypeClash ? CODES.typeClash : CODES.data
  return CODES_OF_ERRORS[error.code] ?? CODES.other
}

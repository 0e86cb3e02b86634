import { headerToken } from '../../api/credentials.js'
import { isPassing } from '../../api/errors.js'
import {
  type ApiResponse,
  jsonResponse,
  NO_CONTENT,
  type Route,
  type RouteContext,
  type RouteFamily,
} from '../../api/http.js'
import { InfluxError } from '../../model/errors.js'
import type { Protocol } from '../common/ingest.js'
import { isInteger } from '../common/numbers.js'
import { insert } from './insert.js'
import { TDENGINE } from './protocols.js'

/** What taosAdapter refuses by itself, with a 4xx. Whatever the server behind it refuses is a 500. */
class AdapterError extends InfluxError {}

const INFLUX_FAMILY: RouteFamily = {
  tokenOf: (request, query) => required(query.get('p') || headerToken(request)),
  failure(error, influxStatus) {
    const status = adapterStatus(error, influxStatus)
    const code = status === 401 ? 'forbidden' : status === 500 ? 'internal error' : error.code
    if (code !== 'not found') return jsonResponse(status, { code, message: error.message })
    return jsonResponse(400, {
      code,
      message: error.message,
      op: 'get db query',
      err: error.message,
      line: 0,
    })
  },
}

const OPENTSDB_FAMILY: RouteFamily = {
  tokenOf: (request) => required(headerToken(request)),
  failure(error, influxStatus) {
    const status = adapterStatus(error, influxStatus)
    return jsonResponse(status, { code: status, message: error.message })
  },
}

export const TDENGINE_ROUTES: readonly Route[] = [
  writeRoute('/influxdb/v1/write', INFLUX_FAMILY, TDENGINE.line),
  writeRoute('/opentsdb/v1/put/json/:db', OPENTSDB_FAMILY, TDENGINE.json),
  writeRoute('/opentsdb/v1/put/telnet/:db', OPENTSDB_FAMILY, TDENGINE.telnet),
  {
    methods: ['GET'],
    path: '/-/ping',
    family: OPENTSDB_FAMILY,
    isPublic: true,
    handle: () => ({ status: 200, headers: {} }),
  },
]

function writeRoute(path: string, family: RouteFamily, protocol: Protocol): Route {
  return { methods: ['POST'], path, family, load: 'write', handle: (context) => write(context, protocol) }
}

async function write(context: RouteContext, protocol: Protocol): Promise<ApiResponse> {
  const { query, params, signal } = context
  for (const name of ['ttl', 'req_id']) {
    if (!isInteger(query.get(name) || '0'))
      throw new AdapterError('invalid', `illegal param, ${name} must be numeric`)
  }
  const database = params.db ?? query.get('db')
  if (!database) throw new AdapterError('not found', 'db required')
  const precision = query.get('precision') ?? ''
  await insert(context, database, { protocol, body: await context.bytes(), precision, signal })
  return NO_CONTENT
}

function required(token: string | undefined): string {
  if (token === undefined) throw new AdapterError('unauthorized', 'auth needed')
  return token
}

function adapterStatus(error: InfluxError, influxStatus: number): number {
  if (isPassing(error)) return 503
  const isBeforeTheServer =
    error instanceof AdapterError || error.code === 'request too large' || error.code === 'method not allowed'
  return isBeforeTheServer ? influxStatus : 500
}

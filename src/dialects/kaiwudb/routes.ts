import { authorizationOf, headerToken } from '../../api/credentials.js'
import { isPassing } from '../../api/errors.js'
import {
  type ApiResponse,
  jsonResponse,
  type Route,
  type RouteContext,
  type RouteFamily,
} from '../../api/http.js'
import { databaseForWrite } from '../../api/write-target.js'
import { ANONYMOUS_ID } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { QuotingError } from '../../model/quoting-error.js'
import { RowError } from '../common/errors.js'
import { type Failure, ingest, type Protocol } from '../common/ingest.js'
import { errorForLog, failuresForLog } from '../common/refused-rows.js'
import { Logins } from './logins.js'
import { KAIWUDB } from './protocols.js'

const DEFAULT_DATABASE = 'defaultdb'

export function kaiwudbRoutes(): Route[] {
  const logins = new Logins()
  const family: RouteFamily = {
    tokenOf(request) {
      const credential = authorizationOf(request)?.value ?? ''
      return /^[\da-f]+$/i.test(credential)
        ? (logins.tokenOf(credential) ?? credential)
        : headerToken(request)
    },
    // KaiwuDB answers 200 to every failure, and its callers read `code`. Only a 503 makes a proxy retry.
    failure: (error) => jsonResponse(isPassing(error) ? 503 : 200, { code: -1, desc: error.message }),
  }
  const writeRoute = (path: string, protocol: Protocol, describe: (cause: string) => string): Route => ({
    methods: ['POST'],
    path,
    family,
    load: 'write',
    handle: (context) => write(context, protocol, describe),
  })
  return [
    writeRoute('/restapi/influxdb', KAIWUDB.line, () => 'wrong influxdb insert statement and please check'),
    writeRoute(
      '/restapi/opentsdbtelnet',
      KAIWUDB.telnet,
      (cause) => `wrong opentsdb telnet insert statement: ${cause}`,
    ),
    writeRoute(
      '/restapi/opentsdbjson',
      KAIWUDB.json,
      (cause) => `wrong opentsdb json insert statement: ${cause}`,
    ),
    {
      methods: ['GET'],
      path: '/restapi/login',
      family,
      handle({ request, query, caller }) {
        // What an anonymous caller has sent is unchecked, and could fill the memory.
        const token = caller.id === ANONYMOUS_ID ? undefined : family.tokenOf(request, query)
        return jsonResponse(200, { code: 0, token: logins.open(token ?? '') })
      },
    },
  ]
}

async function write(
  context: RouteContext,
  protocol: Protocol,
  describe: (cause: string) => string,
): Promise<ApiResponse> {
  const started = performance.now()
  const request = { protocol, body: await context.bytes(), signal: context.signal }
  const database = context.query.get('db') || DEFAULT_DATABASE
  const { written, failures } = await ingest(context, request, () => databaseForWrite(context, database))
  if (written + failures.length === 0) throw new InfluxError('invalid', 'the body has no rows')
  if (protocol.stopsAtBadRow && failures[0]?.cause instanceof RowError) {
    const message = describe(`point ${failures[0].index + 1}: ${failures[0].message}`)
    throw new QuotingError('invalid', message, failuresForLog(failures))
  }

  const entryOf = ({ cause, message }: Failure): string =>
    cause instanceof RowError ? describe(message) : `pq: ${message}`
  const entries = new Array<string>(written + failures.length).fill('success')
  // Callers split `desc` at semicolons.
  for (const failure of failures) entries[failure.index] = entryOf(failure).replaceAll(';', ',')
  const response = jsonResponse(200, {
    code: failures.length === 0 ? 0 : -1,
    desc: `${entries.join(';')};`,
    time: Math.round(performance.now() - started) / 1000,
    rows: written,
    // Ours, since KaiwuDB's entry for a bad line does not say what is wrong with it.
    causes:
      failures.length === 0
        ? undefined
        : failures.map(({ index, message }) => `row ${index + 1}: ${message}`),
  })
  return { ...response, error: errorForLog(failures) }
}

import type { ApiResponse, RouteContext } from '../api/http.js'
import { NO_CONTENT } from '../api/http.js'
import { writeLines } from '../api/write-lines.js'
import { type BodyCheck, bucketForWrite } from '../api/write-target.js'
import { Pacer } from '../compute/scheduling/pacer.js'
import { parseWhole } from '../line-protocol/parse.js'
import type { Batch } from '../model/batch.js'
import type { Bucket } from '../model/bucket.js'
import { InfluxError } from '../model/errors.js'
import { QuotingError } from '../model/quoting-error.js'
import { currentTime, type TimeUnit } from '../model/time.js'
import { quote, RowError } from './common/errors.js'
import { type Failure, type IngestRequest, ingest, type Protocol } from './common/ingest.js'
import { failuresForLog } from './common/refused-rows.js'
import { KAIWUDB } from './kaiwudb/protocols.js'
import { LINDORM } from './lindorm/protocol.js'
import { OPENTSDB } from './opentsdb/protocols.js'
import { TDENGINE } from './tdengine/protocols.js'

/** The first protocol of each is its default. InfluxDB's has a parser of its own. */
const DIALECTS = new Map<string, Readonly<Record<string, Protocol | undefined>>>([
  ['influxdb', { line: undefined }],
  ['tdengine', TDENGINE],
  ['kaiwudb', KAIWUDB],
  ['opentsdb', OPENTSDB],
  ['lindorm', LINDORM],
])

const INFLUX_PRECISIONS = ['ns', 'us', 'ms', 's'] as const
const MAX_NAMED_ROWS = 20

/** What the SDK's `write` and `explain` send: a body, with the names of its dialect and protocol. */
export interface NamedRequest {
  readonly protocolName: string
  /** Undefined for InfluxDB's own line protocol. */
  readonly rows: IngestRequest | undefined
}

export async function namedRequestOf({ query, bytes, signal }: RouteContext): Promise<NamedRequest> {
  const dialect = query.get('dialect') || 'influxdb'
  const protocols = DIALECTS.get(dialect)
  if (protocols === undefined) throw unknown('dialect', dialect, [...DIALECTS.keys()])
  const names = Object.keys(protocols)
  const protocolName = query.get('protocol') || names[0]
  if (!names.includes(protocolName)) throw unknown(`protocol of ${dialect}`, protocolName, names)
  const protocol = protocols[protocolName]
  const precision = query.get('precision') ?? ''
  if (precision !== '' && protocol !== undefined && protocol !== TDENGINE.line) {
    throw new InfluxError('invalid', `the ${protocolName} protocol of ${dialect} takes no precision`)
  }
  return { protocolName, rows: protocol && { protocol, precision, signal, body: await bytes() } }
}

function influxPrecisionOf(query: URLSearchParams): TimeUnit {
  const given = query.get('precision') || 'ns'
  const precision = INFLUX_PRECISIONS.find((unit) => unit === given)
  if (precision === undefined) throw unknown('precision', given, INFLUX_PRECISIONS)
  return precision
}

export async function influxBatchOf({ query, bytes, limits, signal }: RouteContext): Promise<Batch> {
  const precision = influxPrecisionOf(query)
  return parseWhole(await bytes(), { precision, now: currentTime(), limits }, new Pacer(signal))
}

/** Reads by the dialect's rules, which also say whether a bad row's neighbours are stored. Answers as InfluxDB. */
export async function writeNamed(context: RouteContext): Promise<ApiResponse> {
  const { rows } = await namedRequestOf(context)
  const findBucket = (check?: BodyCheck): Promise<Bucket> =>
    bucketForWrite(context, context.query.get('bucket') ?? '', check)
  if (rows === undefined) {
    await writeLines(context, influxPrecisionOf(context.query), findBucket)
  } else {
    const { written, failures } = await ingest(context, rows, findBucket)
    if (failures.length > 0) throw errorOfFailures(failures, written)
  }
  return NO_CONTENT
}

export function errorOfFailures(failures: readonly Failure[], written: number): InfluxError {
  const causes = failures
    .slice(0, MAX_NAMED_ROWS)
    .map(({ index, row, message }) => `row ${index + 1}: ${message}: ${quote(row)}`)
    .join('\n')
  if (written === 0 && failures.every(({ cause }) => cause instanceof RowError)) {
    return new QuotingError('invalid', `unable to parse ${causes}`, failuresForLog(failures))
  }
  const message = `partial write: ${causes} dropped=${failures.length}`
  return new QuotingError('unprocessable entity', message, failuresForLog(failures))
}

function unknown(what: string, given: string, known: readonly string[]): InfluxError {
  return new InfluxError('invalid', `unknown ${what} ${quote(given)}: use ${known.join(', ')}`)
}

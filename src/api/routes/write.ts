import { InfluxError } from '../../model/errors.js'
import type { TimeUnit } from '../../model/time.js'
import { V1, V2_CHANGES } from '../families.js'
import { type ApiResponse, NO_CONTENT, type Route, type RouteContext } from '../http.js'
import { requireOrganization } from '../parameters.js'
import { writeLines } from '../write-lines.js'
import { bucketForWrite, databaseForWrite } from '../write-target.js'

type Precisions = ReadonlyMap<string, TimeUnit>

const PRECISIONS: Precisions = new Map([
  ['', 'ns'],
  ['ns', 'ns'],
  ['us', 'us'],
  ['ms', 'ms'],
  ['s', 's'],
])

/** 1.x clients send these too, and InfluxDB 1.x takes them. */
const V1_PRECISIONS: Precisions = new Map([...PRECISIONS, ['n', 'ns'], ['u', 'us'], ['m', 'm'], ['h', 'h']])

export const WRITE_ROUTES: readonly Route[] = [
  { methods: ['POST'], path: '/api/v2/write', family: V2_CHANGES, load: 'write', handle: writeToBucket },
  { methods: ['POST'], path: '/write', family: V1, load: 'write', handle: writeToDatabase },
]

async function writeToBucket(context: RouteContext): Promise<ApiResponse> {
  const { query } = context
  const precision = precisionOf(query, PRECISIONS)
  // InfluxDB 3 has no organizations, and its clients write through this route by default.
  if (!context.request.headers['user-agent']?.startsWith('influxdb3-')) requireOrganization(query)
  await writeLines(context, precision, (check) => bucketForWrite(context, query.get('bucket') ?? '', check))
  return NO_CONTENT
}

async function writeToDatabase(context: RouteContext): Promise<ApiResponse> {
  const { query } = context
  const precision = precisionOf(query, V1_PRECISIONS)
  const database = query.get('db')
  if (!database) throw new InfluxError('invalid', 'missing db')
  const policy = query.get('rp') ?? undefined
  await writeLines(context, precision, (check) => databaseForWrite(context, database, policy, check))
  return NO_CONTENT
}

function precisionOf(query: URLSearchParams, precisions: Precisions): TimeUnit {
  const precision = precisions.get(query.get('precision') ?? '')
  if (precision !== undefined) return precision
  throw new InfluxError('invalid', 'invalid precision; valid precision units are ns, us, ms, and s')
}

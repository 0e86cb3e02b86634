// /api/v3/configure/database: lists, creates and drops databases, as InfluxQL's statements for them do.
import { listing } from '../../influxql/result.js'
import { createDatabase, dropPolicies } from '../../influxql/statements/policies.js'
import { InfluxError } from '../../model/errors.js'
import { compareText } from '../../model/series.js'
import { NANOSECONDS } from '../../model/time.js'
import type { ApiResponse, RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { checkBucketName } from '../parameters.js'
import { queryContextOf } from '../query-context.js'
import { required, rowFormatOf } from './parameters.js'
import { rowsResponse } from './rows.js'

const DONE: ApiResponse = { status: 200, headers: {} }

/** A month and a year are their mean lengths. */
const UNITS: readonly (readonly [seconds: bigint, spelling: RegExp])[] = [
  [1n, /^(s|secs?|seconds?)$/],
  [60n, /^(m|mins?|minutes?)$/],
  [3600n, /^(h|hrs?|hours?)$/],
  [86_400n, /^(d|days?)$/],
  [604_800n, /^(w|weeks?)$/],
  [2_630_016n, /^(M|months?)$/],
  [31_557_600n, /^(y|years?)$/],
]

export async function configureDatabase(context: RouteContext): Promise<ApiResponse> {
  if (context.request.method === 'POST') return create(context)
  if (context.request.method === 'DELETE') return drop(context)
  const format = rowFormatOf(context.query.get('format'))
  const rows = (await databaseNames(context)).map((name) => [name])
  return rowsResponse([listing('', ['iox::database'], rows)], format, context.signal)
}

export async function databaseNames({ database }: RouteContext): Promise<string[]> {
  return [...new Set((await database.mappings.list()).map((mapping) => mapping.database))].sort(compareText)
}

async function create(context: RouteContext): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const database = required('db', body.string('db'))
  const period = body.string('retention_period')
  checkBucketName(database)
  const settings = period === undefined ? undefined : { duration: durationOf(period) }
  if ((await databaseNames(context)).includes(database))
    throw new InfluxError('conflict', `database already exists: ${database}`)
  await createDatabase({ kind: 'create database', database, with: settings }, queryContextOf(context))
  return DONE
}

async function drop(context: RouteContext): Promise<ApiResponse> {
  const database = required('db', context.query.get('db'))
  if (!['now', 'default'].includes(context.query.get('hard_delete_at') ?? 'now'))
    throw new InfluxError('not implemented', 'a later hard_delete_at is not supported: the data goes at once')
  if (!(await databaseNames(context)).includes(database))
    throw new InfluxError('not found', `database not found: ${database}`)
  await dropPolicies(database, undefined, queryContextOf(context))
  return DONE
}

/** Such as `30d` or `1week 2days`. */
function durationOf(text: string): bigint {
  const malformed = new InfluxError('invalid', 'invalid retention_period, example: 30d')
  if (text.length > 64 || !/^(\d{1,9} ?[a-zA-Z]+ ?)+$/.test(text)) throw malformed
  let seconds = 0n
  for (const [, count, name] of text.matchAll(/(\d+) ?([a-zA-Z]+)/g)) {
    const unit = UNITS.find(([, spelling]) => spelling.test(name))
    if (unit === undefined) throw malformed
    seconds += BigInt(count) * unit[0]
  }
  // Zero would keep everything here, and nothing in InfluxDB 3.
  if (seconds === 0n || seconds * NANOSECONDS.s >= 2n ** 63n) throw malformed
  return seconds * NANOSECONDS.s
}

import { parseRfc3339 } from '../../compute/time/rfc3339.js'
import { InfluxError } from '../../model/errors.js'
import { ALL_TIME } from '../../model/time.js'
import { V2 } from '../families.js'
import type { ApiResponse, Route, RouteContext } from '../http.js'
import { bucketNotFound } from '../parameters.js'
import { exportText } from './text.js'

export const EXPORT_ROUTE: Route = {
  methods: ['GET'],
  path: '/api/v2/export',
  family: V2,
  load: 'query',
  handle: exportBucket,
}

async function exportBucket({ database, query, signal }: RouteContext): Promise<ApiResponse> {
  const format = query.get('format') ?? 'lp'
  if (format !== 'lp' && format !== 'csv') throw new InfluxError('invalid', 'format must be lp or csv')
  const range = {
    start: timeIn(query, 'start') ?? ALL_TIME.start,
    stop: timeIn(query, 'stop') ?? ALL_TIME.stop,
  }
  const name = query.get('bucket') ?? ''
  const bucket = await database.buckets.byName(name)
  if (!bucket) throw bucketNotFound(name)
  const measurements = query.has('measurement') ? query.getAll('measurement') : undefined
  return {
    status: 200,
    headers: { 'content-type': `text/${format === 'csv' ? 'csv' : 'plain'}; charset=utf-8` },
    body: exportText(database, { bucket, range, measurements, format, signal }),
  }
}

function timeIn(query: URLSearchParams, name: string): bigint | undefined {
  const text = query.get(name)
  const time = text === null ? undefined : parseRfc3339(text)
  if (text !== null && time === undefined)
    throw new InfluxError('invalid', `${name} must be a time in RFC 3339`)
  return time
}

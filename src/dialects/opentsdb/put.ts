import { type ApiResponse, NO_CONTENT, type RouteContext } from '../../api/http.js'
import { bucketForWrite } from '../../api/write-target.js'
import { RawJson } from '../../compute/text/format-json.js'
import { InfluxError } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import { DetailedError } from '../common/errors.js'
import { exactJsonResponse, parseVendorJson } from '../common/exact-json.js'
import { type Failure, type IngestResult, ingest, type Protocol } from '../common/ingest.js'
import { errorForLog, failuresForLog } from '../common/refused-rows.js'
import { bucketNameOf } from './http.js'
import { OPENTSDB } from './protocols.js'

export async function put(context: RouteContext, defaultBucket: string): Promise<ApiResponse> {
  return putResponse(context, await storePoints(context, OPENTSDB.json, defaultBucket))
}

export async function storePoints(
  context: RouteContext,
  protocol: Protocol,
  defaultBucket: string,
): Promise<IngestResult> {
  const body = await context.bytes()
  if (body.length === 0) throw new InfluxError('invalid', 'Missing request content')
  const name = bucketNameOf(context, defaultBucket)
  const result = await ingest(context, { protocol, body, signal: context.signal }, () =>
    bucketForWrite(context, name),
  )
  if (result.written + result.failures.length === 0)
    throw new InfluxError('invalid', 'No datapoints found in content')
  return result
}

/** The flags count by their presence, whatever their value. `ignoreErrors` is Lindorm's. */
export function putResponse(
  { query, limits }: RouteContext,
  { written, failures }: IngestResult,
): ApiResponse {
  const ignoresErrors = query.has('ignoreErrors')
  const listsErrors = ignoresErrors || query.has('details')
  if (!listsErrors && !query.has('summary')) {
    if (failures.length === 0) return NO_CONTENT
    const [{ index, message }] = failures
    const details = `point ${index + 1}: ${message}. Append "details" to the request to see them all`
    throw new DetailedError('One or more data points had errors', details, failuresForLog(failures))
  }
  const errors = listsErrors ? failures.map((failure) => errorOf(failure, limits)) : undefined
  const response = exactJsonResponse(failures.length === 0 || ignoresErrors ? 200 : 400, {
    success: written,
    failed: failures.length,
    // A write is never acknowledged before it is stored, so none times out.
    timeouts: Number(query.get('sync_timeout')) > 0 ? 0 : undefined,
    errors,
    ignoredErrors: ignoresErrors ? errors : undefined,
  })
  return { ...response, error: errorForLog(failures) }
}

/** The row goes back as its text, which takes far less memory than its parse. */
function errorOf({ row, message }: Failure, limits: Limits): { datapoint: RawJson | null; error: string } {
  try {
    // A row that is not UTF-8 was never parsed, and may not be JSON either.
    if (row.includes('\uFFFD')) parseVendorJson(row, limits)
    return { datapoint: new RawJson(row), error: message }
  } catch {
    return { datapoint: null, error: message }
  }
}

import { tooLarge } from '../../api/body.js'
import { headerToken } from '../../api/credentials.js'
import { isPassing } from '../../api/errors.js'
import {
  type ApiResponse,
  JSON_TYPE,
  jsonResponse,
  type RouteContext,
  type RouteFamily,
} from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { bucketNotFound, findBucket } from '../../api/parameters.js'
import { Pacer } from '../../compute/scheduling/pacer.js'
import { may } from '../../database/access/caller.js'
import type { Bucket } from '../../model/bucket.js'
import { InfluxError, messageOf } from '../../model/errors.js'
import { DetailedError, malformedJson } from '../common/errors.js'
import { formatVendorJson } from '../common/exact-json.js'

/** Lindorm's routes belong to it too. */
export const OPENTSDB_FAMILY: RouteFamily = {
  tokenOf: headerToken,
  failure(error, influxStatus) {
    const code = isPassing(error) ? 503 : influxStatus
    const text =
      error instanceof DetailedError
        ? { message: error.summary, details: error.details }
        : { message: error.message }
    const response = jsonResponse(code, { error: { code, ...text } })
    // Some Java clients send their credentials only when challenged.
    return code === 401
      ? { ...response, headers: { ...response.headers, 'www-authenticate': 'Basic realm="tsdb"' } }
      : response
  },
}

/** Neither OpenTSDB nor Lindorm names a database, so `db` is ours. */
export function bucketNameOf({ query }: RouteContext, defaultBucket: string): string {
  return query.get('db') || defaultBucket
}

/** Undefined before the first write, which creates it. A bucket that the token may not see is an error. */
export async function bucketForRead(
  context: RouteContext,
  defaultBucket: string,
): Promise<Bucket | undefined> {
  const name = bucketNameOf(context, defaultBucket)
  const bucket = await findBucket(context.database, name)
  if (bucket === undefined && !may(context.caller, 'read', 'buckets')) throw bucketNotFound(name)
  return bucket
}

export async function queryBodyOf({ bytes, json, limits }: RouteContext): Promise<JsonObject> {
  const { length } = await bytes()
  if (length === 0) throw new InfluxError('invalid', 'Missing request content')
  if (length > limits.maxQueryBytes) throw tooLarge('the query', limits, 'maxQueryBytes')
  try {
    return new JsonObject(await json())
  } catch (error) {
    throw malformedJson(messageOf(error))
  }
}

/** A query's results, written one at a time so that a large answer shares the event loop. */
export function resultsResponse(results: readonly unknown[], signal: AbortSignal | undefined): ApiResponse {
  async function* chunks(): AsyncGenerator<string> {
    const pacer = new Pacer(signal)
    let text = '['
    for (const [at, result] of results.entries()) {
      const json = formatVendorJson(result)
      text += at === 0 ? json : `,${json}`
      if (!pacer.due(json.length)) continue
      yield text
      text = ''
      await pacer.pause()
    }
    yield `${text}]`
  }
  return { status: 200, headers: { 'content-type': JSON_TYPE }, body: chunks() }
}

import { parseRfc3339 } from '../../compute/time/rfc3339.js'
import { explainFlux, type FluxRequest, runFlux } from '../../flux/query.js'
import { InfluxError } from '../../model/errors.js'
import { parseJson } from '../body.js'
import { fluxEnvironmentOf } from '../flux-environment.js'
import { type ApiResponse, jsonResponse, mediaTypeOf, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { requireOrganization } from '../parameters.js'

const FLUX_TYPE = 'application/vnd.flux'

export async function handleFlux(context: RouteContext): Promise<ApiResponse> {
  const body = runFlux(await requestOf(context), fluxEnvironmentOf(context))
  return { status: 200, headers: { 'content-type': 'text/csv; charset=utf-8' }, body }
}

export async function handleFluxExplain(context: RouteContext): Promise<ApiResponse> {
  return jsonResponse(200, await explainFlux(await requestOf(context), fluxEnvironmentOf(context)))
}

export async function requestOf(context: RouteContext): Promise<FluxRequest> {
  const body = new JsonObject(await documentOf(context))
  const query = body.string('query')
  if (!query && body.value('ast') !== undefined)
    throw new InfluxError('not implemented', 'a query given as an AST is not supported: send its text')
  if (!query) throw malformed('request body requires a query')
  context.label.text = query
  const type = body.string('type') || 'flux'
  if (type !== 'flux') throw malformed(`unknown query type: ${type}`)
  requireOrganization(context.query)
  return {
    query,
    extern: body.value('extern'),
    now: nowOf(body) ?? context.now,
    dialect: dialectOf(body.object('dialect')),
  }
}

async function documentOf(context: RouteContext): Promise<unknown> {
  const text = await context.text()
  if (mediaTypeOf(context.request) === FLUX_TYPE) return { query: text }
  if (!/^\s*\{/.test(text)) throw malformed(`it is not a JSON object; send raw Flux as ${FLUX_TYPE}`)
  return parseJson(text, context.limits)
}

function nowOf(body: JsonObject): bigint | undefined {
  const text = body.string('now')
  // Go clients send the zero time when they set none.
  if (text === undefined || text === '0001-01-01T00:00:00Z') return undefined
  const now = parseRfc3339(text)
  if (now === undefined || BigInt.asIntN(64, now) !== now) throw malformed('now is not a valid RFC 3339 time')
  return now
}

function dialectOf(json: JsonObject): FluxRequest['dialect'] {
  const isOneByte = (text: string): boolean => text.length === 1 && text < '\u0080'
  const delimiter = json.string('delimiter') || ','
  if (!isOneByte(delimiter)) throw malformed('invalid dialect delimiter: must be length 1')
  if (!isOneByte(json.string('commentPrefix') || '#'))
    throw malformed('invalid dialect comment prefix: must be length 0 or 1')
  const timeFormat = json.string('dateTimeFormat') || 'RFC3339'
  if (timeFormat !== 'RFC3339' && timeFormat !== 'RFC3339Nano')
    throw malformed(`unknown dialect date time format: ${timeFormat}`)
  const annotations = json.strings('annotations') ?? []
  const unknown = annotations.find((name) => !['group', 'datatype', 'default'].includes(name))
  if (unknown !== undefined) throw malformed(`unknown dialect annotation type: ${unknown}`)
  return { header: json.boolean('header') ?? true, delimiter, annotations }
}

function malformed(problem: string): InfluxError {
  return new InfluxError('invalid', `failed to decode request body: ${problem}`)
}

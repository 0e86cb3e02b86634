import { reviewFlux, syntaxFaultsIn } from '../../flux/review.js'
import { bytesOf } from '../../flux/values/bytes.js'
import { effectOf } from '../../influxql/effects.js'
import { hasCode, InfluxError, messageOf } from '../../model/errors.js'
import type { Fault, Review } from '../../model/review.js'
import { fluxEnvironmentOf } from '../flux-environment.js'
import { type ApiResponse, jsonResponse, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { requestOf } from '../routes/flux.js'
import { readForm, readStatements } from '../routes/influxql.js'

/** InfluxDB's route, which knows only Flux and only its syntax. */
export async function analyzeSyntax(context: RouteContext): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const type = body.string('type') ?? ''
  if (type !== 'flux') throw new InfluxError('internal error', `unknown query request type ${type}`)
  const query = body.string('query') ?? ''
  const errors = (await syntaxFaultsIn(query, fluxEnvironmentOf(context))).map(
    ({ line = 1, column = 1, message }) => {
      // InfluxDB counts columns in bytes.
      const before = query.split('\n', line)[line - 1].slice(0, column - 1)
      return { line, column: bytesOf(before).length + 1, character: 0, message }
    },
  )
  return jsonResponse(200, { errors })
}

export async function analyzeFlux(context: RouteContext): Promise<ApiResponse> {
  return jsonResponse(200, await reviewFlux(await requestOf(context), fluxEnvironmentOf(context)))
}

export async function analyzeInfluxql(context: RouteContext): Promise<ApiResponse> {
  const form = await readForm(context)
  const review = await readStatements(form, context).then(
    (all): Review => ({ errors: [], effects: all.flatMap((each) => effectOf(each, form('db')) ?? []) }),
    (error: unknown): Review => ({ errors: [parseFaultOf(error)], effects: [] }),
  )
  return jsonResponse(200, review)
}

const PARSE_FAILURE = /^failed to parse query: (.*?)(?: at line (\d+), char (\d+))?$/s

/** Throws on whatever else it is given. */
function parseFaultOf(error: unknown): Fault {
  const match = hasCode(error, 'invalid') ? PARSE_FAILURE.exec(messageOf(error)) : null
  if (match === null) throw error
  const [, message, line, column] = match
  return line === undefined ? { message } : { message, line: Number(line), column: Number(column) }
}

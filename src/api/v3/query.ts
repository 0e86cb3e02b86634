// GET and POST /api/v3/query_influxql, which runs one statement that only reads.
import { inTurn } from '../../compute/scheduling/pacer.js'
import { readJson } from '../../compute/text/exact-json.js'
import { formatExactJson, RawJson } from '../../compute/text/format-json.js'
import { execute } from '../../influxql/execute.js'
import { listing, type Result } from '../../influxql/result.js'
import type { Statement } from '../../influxql/syntax/ast.js'
import { parseParameters } from '../../influxql/syntax/parameters.js'
import { parseQuery } from '../../influxql/syntax/parse.js'
import { InfluxError } from '../../model/errors.js'
import { checkJsonDepth } from '../body.js'
import type { ApiResponse, RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { queryContextOf } from '../query-context.js'
import { databaseNames } from './databases.js'
import { required, rowFormatOf, splitDatabase } from './parameters.js'
import { rowsResponse } from './rows.js'

const FORMATS_BY_TYPE: ReadonlyMap<string | undefined, string> = new Map([
  ['application/jsonl', 'jsonl'],
  ['application/vnd.apache.parquet', 'parquet'],
  ['text/csv', 'csv'],
  ['text/plain', 'pretty'],
])

export async function queryInfluxql(context: RouteContext): Promise<ApiResponse> {
  const { limits, request, signal } = context
  const form = request.method === 'POST' ? await readBody(context) : context.query
  const format = rowFormatOf(form.get('format') || FORMATS_BY_TYPE.get(request.headers.accept))
  const [query, parameters] = [required('q', form.get('q')), form.get('params') ?? '']
  Object.assign(context.label, { text: query, database: form.get('db') ?? undefined })
  checkJsonDepth(parameters, limits)
  const statements = await inTurn(() =>
    parseQuery(query, { limits, parameters: parseParameters(parameters) }),
  )
  if (statements.length !== 1)
    throw new InfluxError('invalid', 'must provide only one InfluxQL statement per query')
  return rowsResponse(await run(statements[0], form.get('db') ?? '', context), format, signal)
}

async function readBody(context: RouteContext): Promise<URLSearchParams> {
  const body = new JsonObject(await context.json())
  const form = new URLSearchParams(['db', 'q', 'format'].map((name) => [name, body.string(name) ?? '']))
  if (body.value('params') === undefined) return form
  // Read once more with every digit, since a parameter may be a time in nanoseconds.
  const exact = readJson(await context.text(), {
    number: (digits) => new RawJson(digits),
    object: (members) => Object.fromEntries(members),
    malformed: SyntaxError,
  })
  form.set('params', formatExactJson(new JsonObject(exact).value('params')))
  return form
}

async function run(statement: Statement, name: string, context: RouteContext): Promise<Result> {
  if (statement.kind === 'show databases') {
    const rows = (await databaseNames(context)).map((database) => [database, false])
    return [listing('', ['iox::database', 'deleted'], rows)]
  }
  if (statement.kind !== 'show' && !(statement.kind === 'select' && statement.target === undefined))
    throw new InfluxError(
      'not implemented',
      'this statement is not supported on this route: send it to /query',
    )
  const { database, policy } = splitDatabase(name)
  return execute(statement, queryContextOf(context, database || undefined, policy))
}

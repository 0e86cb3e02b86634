import { inTurn } from '../../compute/scheduling/pacer.js'
import { explainStatements } from '../../influxql/execute.js'
import { CsvFormat } from '../../influxql/output/csv.js'
import { JsonFormat } from '../../influxql/output/json.js'
import { reply } from '../../influxql/reply.js'
import type { Statement } from '../../influxql/syntax/ast.js'
import { parseParameters } from '../../influxql/syntax/parameters.js'
import { type ParsedStatement, parseWithTexts } from '../../influxql/syntax/parse.js'
import { InfluxError } from '../../model/errors.js'
import { checkJsonDepth } from '../body.js'
import { type ApiResponse, jsonResponse, mediaTypeOf, type RouteContext } from '../http.js'
import { queryContextOf } from '../query-context.js'
import { isAboutQueries } from './queries.js'

const DEFAULT_CHUNK_SIZE = 10_000
const MESSAGE_PACK = 'application/x-msgpack'
const ABOUT_USERS = /\b(?:users?|grants?|revoke|password)\b/i

/** A parameter of the body's form, or else of the URL. An empty one counts as absent. */
type Form = (name: string) => string | undefined

/** GET and POST /query. */
export async function handleInfluxql(context: RouteContext): Promise<ApiResponse> {
  const form = await readForm(context)
  const statements = await parseRequest(form, context)
  const { accept = '' } = context.request.headers
  const csvType = /^\s*((?:application|text)\/csv)\b/.exec(accept)?.[1]
  const epoch = form('epoch')
  const chunkSize = form('chunked') === 'true' ? chunkSizeOf(form('chunk_size')) : undefined
  if (accept.trim() === MESSAGE_PACK && !(chunkSize && isPythonClient(context))) {
    const { packedReply } = await import('../../influxql/packed-reply.js')
    const body = packedReply(statements, queryContextOf(context, form('db'), form('rp')), {
      epoch,
      chunkSize,
    })
    return { status: 200, headers: { 'content-type': MESSAGE_PACK }, body }
  }
  const format = csvType
    ? new CsvFormat(epoch)
    : new JsonFormat({ epoch, chunkSize, marksFloats: form('exact') === 'true' })
  const body = reply(statements, queryContextOf(context, form('db'), form('rp')), format)
  return { status: 200, headers: { 'content-type': csvType ?? 'application/json' }, body }
}

/** Takes the parameters of /query, and answers with the plan as data. */
export async function explainInfluxql(context: RouteContext): Promise<ApiResponse> {
  const form = await readForm(context)
  return jsonResponse(
    200,
    await explainStatements(
      await parseRequest(form, context),
      queryContextOf(context, form('db'), form('rp')),
    ),
  )
}

/** Python's `influxdb` always asks for MessagePack, but can read chunks only as JSON. */
const isPythonClient = ({ request }: RouteContext): boolean =>
  request.headers['user-agent']?.startsWith('python-requests/') === true

export async function readForm(context: RouteContext): Promise<Form> {
  const body = isAboutQueries(context.query) ? new URLSearchParams() : await readBody(context)
  return (name) => body.get(name) || context.query.get(name) || undefined
}

async function readBody(context: RouteContext): Promise<URLSearchParams> {
  switch (context.request.method === 'POST' && mediaTypeOf(context.request)) {
    case 'application/x-www-form-urlencoded':
      return new URLSearchParams(await context.text())
    case 'application/vnd.influxql':
      return new URLSearchParams(context.query.get('q') ? {} : { q: await context.text() })
    case 'multipart/form-data':
      return readMultipart(await context.bytes(), context.request.headers['content-type'] ?? '')
    default:
      return new URLSearchParams()
  }
}

/** `curl -F q=@file` sends the query as a file. */
async function readMultipart(bytes: Uint8Array, contentType: string): Promise<URLSearchParams> {
  const parts = await new Response(bytes as BodyInit, { headers: { 'content-type': contentType } })
    .formData()
    .catch(() => {
      throw new InfluxError('invalid', 'the multipart form is malformed')
    })
  const form = new URLSearchParams()
  for (const [name, value] of parts) form.append(name, typeof value === 'string' ? value : await value.text())
  return form
}

/** The request's statements, as its caller may run them. */
export async function parseRequest(form: Form, context: RouteContext): Promise<Statement[]> {
  const { caller } = context
  const statements = (await readStatements(form, context)).map(({ statement }) => statement)
  if (caller.v1 === undefined) return statements
  return (await import('../logins/statements/v1-rules.js')).authorize(
    statements,
    context,
    caller.v1,
    form('db'),
  )
}

export async function readStatements(form: Form, context: RouteContext): Promise<ParsedStatement[]> {
  const { limits, caller, moreStatements, label } = context
  const [query, parameters = ''] = [form('q'), form('params')]
  if (!query?.trim()) throw new InfluxError('invalid', 'missing required parameter "q"')
  Object.assign(label, { text: query, database: form('db') })
  checkJsonDepth(parameters, limits)
  const extensions = [...((await moreStatements?.(query, caller)) ?? [])]
  if (ABOUT_USERS.test(query)) {
    const { userStatements } = await import('../logins/statements/users.js')
    extensions.push(userStatements(await context.accounts(), caller))
  }
  return inTurn(() => parseWithTexts(query, { limits, extensions, parameters: parseParameters(parameters) }))
}

function chunkSizeOf(text: string | undefined): number {
  const size = Number(text)
  return Number.isSafeInteger(size) && size > 0 ? size : DEFAULT_CHUNK_SIZE
}

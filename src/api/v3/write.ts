// POST /api/v3/write_lp. `no_sync` changes nothing: a write is answered once it is stored.
import { type BadLine, errorOfLines } from '../../line-protocol/parse.js'
import { hasCode, InfluxError, messageOf } from '../../model/errors.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type RouteContext } from '../http.js'
import { type Precision, writeLines } from '../write-lines.js'
import { databaseForWrite } from '../write-target.js'
import { required, splitDatabase } from './parameters.js'

const SPELLINGS: readonly (readonly [Precision, ...string[]])[] = [
  ['auto', ''],
  ['s', 'second'],
  ['ms', 'millisecond'],
  ['us', 'microsecond', 'u'],
  ['ns', 'nanosecond', 'n'],
]

export async function writeLineProtocol(context: RouteContext): Promise<ApiResponse> {
  const { query } = context
  const { database, policy } = splitDatabase(required('db', query.get('db')))
  const given = query.get('precision') ?? ''
  const precision = SPELLINGS.find((names) => names.includes(given))?.[0]
  if (precision === undefined)
    throw new InfluxError(
      'invalid',
      'invalid precision; use auto, second, millisecond, microsecond or nanosecond',
    )
  const acceptsPartial = query.get('accept_partial') ?? 'true'
  if (acceptsPartial !== 'true' && acceptsPartial !== 'false')
    throw new InfluxError('invalid', 'accept_partial must be true or false')
  let badLines: readonly BadLine[] = []
  const skip = (lines: readonly BadLine[]): void => {
    badLines = lines
  }
  try {
    await writeLines(
      context,
      precision,
      (check) => databaseForWrite(context, database, policy, check),
      acceptsPartial === 'true' ? skip : undefined,
    )
  } catch (error) {
    if (badLines.length === 0 || !hasCode(error, 'unprocessable entity')) throw error
    return partialWrite(badLines, `, and ${messageOf(error)}`)
  }
  return badLines.length === 0 ? NO_CONTENT : partialWrite(badLines)
}

function partialWrite(lines: readonly BadLine[], otherRefusals = ''): ApiResponse {
  const data = lines.map(({ line, text, cause }) => ({
    original_line: text,
    line_number: line,
    error_message: cause,
  }))
  const error = `partial write of line protocol occurred${otherRefusals}`
  return { error: errorOfLines(lines), ...jsonResponse(400, { error, data }) }
}

// POST /api/v3/write_lp. `no_sync` changes nothing: a write is answered once it is stored.
import { type BadLine, errorOfLines } from '../../line-protocol/parse.js'
import { InfluxError } from '../../model/errors.js'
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
  let badLines: readonly BadLine[] = []
  const skip = (lines: readonly BadLine[]): void => {
    badLines = lines
  }
  await writeLines(
    context,
    precision,
    (check) => databaseForWrite(context, database, policy, check),
    query.get('accept_partial') === 'false' ? undefined : skip,
  )
  return badLines.length === 0 ? NO_CONTENT : partialWrite(badLines)
}

function partialWrite(lines: readonly BadLine[]): ApiResponse {
  const data = lines.map(({ line, text, cause }) => ({
    original_line: text,
    line_number: line,
    error_message: cause,
  }))
  return {
    error: errorOfLines(lines),
    ...jsonResponse(400, { error: 'partial write of line protocol occurred', data }),
  }
}

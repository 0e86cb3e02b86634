// POST /api/v3/write_lp. `no_sync` and `accept_partial` change nothing: a write is stored as on the 2.x route.
import { InfluxError } from '../../model/errors.js'
import { type ApiResponse, NO_CONTENT, type RouteContext } from '../http.js'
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
  await writeLines(context, precision, (check) => databaseForWrite(context, database, policy, check))
  return NO_CONTENT
}

// SHOW QUERIES and KILL QUERY, with the columns and words of InfluxDB 1.x.

import { formatSeconds } from '../../compute/time/calendar.js'
import type { QueryContext } from '../context.js'
import { invalid } from '../errors.js'
import { listing, type Rows } from '../result.js'

export async function showQueries({ queries }: QueryContext): Promise<Rows> {
  const rows = (await queries.list()).map(({ id, text, database, milliseconds, isKilled }) => [
    BigInt(id),
    text,
    database,
    formatAge(milliseconds),
    isKilled ? 'killed' : 'running',
  ])
  return listing('', ['qid', 'query', 'database', 'duration', 'status'], rows)
}

export async function killQuery(id: bigint, { queries }: QueryContext): Promise<void> {
  if (!(await queries.kill(Number(id)))) throw invalid(`no such query id: ${id}`)
}

/** In whole units of the largest size that fits, up to seconds. */
function formatAge(milliseconds: number): string {
  if (milliseconds < 1) return `${Math.floor(milliseconds * 1000)}µs`
  if (milliseconds < 1000) return `${Math.floor(milliseconds)}ms`
  return formatSeconds(Math.floor(milliseconds / 1000))
}

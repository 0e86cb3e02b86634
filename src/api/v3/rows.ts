// InfluxDB 3 answers with flat rows: a JSON object for each, which has its measurement and tags, and no nulls.
import { Pacer } from '../../compute/scheduling/pacer.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { type Cell, type Heading, type Result, rowCount } from '../../influxql/result.js'
import type { ApiResponse } from '../http.js'
import type { RowFormat } from './parameters.js'

const PIECE_LENGTH = 128 * 1024

export function rowsResponse(result: Result, format: RowFormat, signal: AbortSignal): ApiResponse {
  return {
    status: 200,
    headers: { 'content-type': `application/${format}` },
    body: pieces(result, format, signal),
  }
}

async function* pieces(result: Result, format: RowFormat, signal: AbortSignal): AsyncIterable<string> {
  const pacer = new Pacer(signal)
  const isArray = format === 'json'
  let text = isArray ? '[' : ''
  let separator = ''
  for await (const batch of Symbol.asyncIterator in result ? result : [result]) {
    for (const rows of batch) {
      const { heading, times, columns } = rows
      const keys = heading.columns.map((name) => `${JSON.stringify(name)}:`)
      const timeKey = times && keys.shift()
      const shared = sharedMembers(heading)
      for (let row = 0; row < rowCount(rows); row++) {
        const members = times ? [...shared, `${timeKey}"${timeText(times[row], heading)}"`] : [...shared]
        for (const [at, column] of columns.entries()) {
          const value = cellText(column[row])
          if (value !== undefined) members.push(keys[at] + value)
        }
        text += isArray ? `${separator}{${members}}` : `{${members}}\n`
        separator = ','
        if (text.length >= PIECE_LENGTH) {
          yield text
          text = ''
        }
        if (pacer.due(members.length)) await pacer.pause()
      }
    }
  }
  yield isArray ? `${text}]` : text
}

function sharedMembers({ name, tags, columns }: Heading): string[] {
  return [['iox::measurement', name], ...tags]
    .filter(([key, value]) => value !== '' && !columns.includes(key))
    .map((member) => member.map((text) => JSON.stringify(text)).join(':'))
}

/** UTC has no suffix, and a fraction has 3, 6 or 9 digits. */
function timeText(time: bigint, { zone }: Heading): string {
  const text = formatRfc3339(time, zone).replace(/(?<=\.)\d+/, (digits) =>
    digits.padEnd(Math.ceil(digits.length / 3) * 3, '0'),
  )
  return zone === undefined ? text.slice(0, -1) : text
}

/** A whole float keeps its point, so that it is read back as one. */
function cellText(value: Cell): string | undefined {
  if (value === null) return undefined
  if (typeof value === 'string') return JSON.stringify(value)
  if (typeof value !== 'number') return String(value)
  return Number.isFinite(value) ? String(value).replace(/^-?\d+$/, '$&.0') : undefined
}

// Runs InfluxQL for a live query. Each series is a table, with its name and tags as the group key.
import { Pacer } from '../../compute/scheduling/pacer.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { readOnlyRefusal } from '../../database/access/caller.js'
import { execute } from '../../influxql/execute.js'
import { epochUnit } from '../../influxql/output/format.js'
import { checkFinite } from '../../influxql/output/json.js'
import { type Cell, type Heading, type Rows, rowCount } from '../../influxql/result.js'
import type { Statement } from '../../influxql/syntax/ast.js'
import { parseParameters } from '../../influxql/syntax/parameters.js'
import { parseQuery } from '../../influxql/syntax/parse.js'
import type { AskedQuery } from '../../model/live.js'
import { checkJsonDepth } from '../body.js'
import type { Work } from '../http.js'
import { queryContextOf } from '../query-context.js'
import type { AnswerTable } from './answer.js'

export async function answerInfluxql(
  { influxql = '', database, retentionPolicy, params = '', epoch }: AskedQuery,
  work: Work,
  count: (bytes: number) => void,
): Promise<AnswerTable[]> {
  const { limits, signal } = work
  checkJsonDepth(params, limits)
  const statements = parseQuery(influxql, { limits, parameters: parseParameters(params) })
  if (!statements.every(onlyReads)) throw readOnlyRefusal()

  const pacer = new Pacer(signal)
  const context = queryContextOf(work, database || undefined, retentionPolicy || undefined)
  const tables: (AnswerTable & { readonly rows: string[] })[] = []
  for (const statement of statements) {
    let heading: Heading | undefined
    const result = await execute(statement, context)
    for await (const batch of Symbol.asyncIterator in result ? result : [result]) {
      for (const part of batch) {
        if (part.heading !== heading) tables.push({ rows: [], ...headOf(part.heading) })
        heading = part.heading
        const { rows } = tables[tables.length - 1]
        const length = rowCount(part)
        for (const column of part.columns) checkFinite(column, 0, length)
        for (let row = 0; row < length; row++) {
          const text = rowOf(part, row, epoch)
          rows.push(text)
          count(text.length)
          if (pacer.due(heading.columns.length)) await pacer.pause()
        }
      }
    }
  }
  return tables.filter(({ rows }) => rows.length > 0)
}

function onlyReads(statement: Statement): boolean {
  if (statement.kind === 'select') return statement.target === undefined
  return ['show', 'show databases', 'show policies', 'unsupported'].includes(statement.kind)
}

function headOf({ name, tags, columns }: Heading): Omit<AnswerTable, 'rows'> {
  const key = name === '' ? tags : [['_measurement', name], ...tags]
  return {
    columns: [
      ...key.map(([label]) => ({ label, group: true })),
      ...columns.map((label) => ({ label, group: false })),
    ],
    constants: new Map(key.map(([, value], at) => [at, JSON.stringify(value)])),
  }
}

function rowOf({ heading, times, columns }: Rows, row: number, epoch: string | undefined): string {
  const cells = columns.map((column) => jsonOf(column[row]))
  if (times === undefined) return `[${cells}]`
  return `[${epoch ? times[row] / epochUnit(epoch) : `"${formatRfc3339(times[row], heading.zone)}"`},${cells}]`
}

/** A large float gets an exponent, which tells it from a 64-bit integer. */
function jsonOf(cell: Cell): string {
  if (typeof cell === 'string') return JSON.stringify(cell)
  if (typeof cell !== 'number') return String(cell)
  if (Number.isNaN(cell)) return 'null'
  if (Object.is(cell, -0)) return '-0'
  return Math.abs(cell) > Number.MAX_SAFE_INTEGER ? cell.toExponential() : String(cell)
}

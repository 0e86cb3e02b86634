// Runs a query once. The SDK's transport is called directly, since its query calls take no `extern` and keep no tables.
import { parseExactJson } from '../../compute/text/exact-json.js'
import { type FluxTableMetaData, linesToTables, typeSerializers } from '../../index.js'
import type { Session } from '../session.js'
import { type BoundFlux, type BoundInfluxql, bind } from './bind.js'
import { lineReader } from './lines.js'
import type { Answer, Bindings, Column, Query, Row, Table } from './query.js'

export interface RunOptions extends Bindings {
  /**
   * Lets the query do all that the user may. It is only for one that they have just typed or asked to run: by default a
   * query can only read, since it may come from a link or from someone else's dashboard.
   */
  readonly mayWrite?: boolean
  readonly signal?: AbortSignal
}

/** A page has no memory for any answer, however large. */
export const MAX_ROWS = 500_000

// Upstream's client would round an integer beyond 2^53.
for (const type of ['long', 'unsignedLong'])
  typeSerializers[type] = (text) =>
    text === '' ? null : Number.isSafeInteger(Number(text)) ? Number(text) : BigInt(text)

export function runQuery(session: Session, query: Query, options: RunOptions = {}): Promise<Answer> {
  const bound = bind(query, options)
  return 'flux' in bound ? runFlux(session, bound, options) : runInfluxql(session, bound, options)
}

interface Post {
  readonly path: string
  readonly type: string
  readonly body: string
  /** That of the answer. */
  readonly format: 'csv' | 'json'
}

/** Hands over the answer's lines, until `take` throws or gives false. Tells whether it was cut short in that way. */
function readLines(
  { client }: Session,
  { path, type, body, format }: Post,
  { mayWrite, signal }: RunOptions,
  take: (line: string) => boolean,
): Promise<boolean> {
  const enough = new AbortController()
  const options = {
    method: 'POST',
    headers: { 'content-type': type },
    signal: AbortSignal.any(signal ? [signal, enough.signal] : [enough.signal]),
  }
  return new Promise<boolean>((resolve, reject) => {
    let isOver = false
    const lines = lineReader(format, (line) => {
      try {
        isOver ||= !take(line)
        if (isOver) resolve(true)
      } catch (error) {
        isOver = true
        reject(error)
      }
    })
    function complete(): void {
      lines.end()
      resolve(false)
    }
    const observer = { next: lines.read, error: reject, complete }
    client.transport.send(`${path}&readOnly=${!mayWrite}`, body, options, observer)
  }).finally(() => enough.abort())
}

async function runFlux(session: Session, { flux, extern }: BoundFlux, options: RunOptions): Promise<Answer> {
  const dialect = { annotations: ['datatype', 'group', 'default'] }
  const body = JSON.stringify({ query: flux, extern, dialect })
  const tables: { columns: FluxTableMetaData['columns']; rows: Row[] }[] = []
  let rowCount = 0
  function next(cells: string[], meta: FluxTableMetaData): boolean {
    const row = meta.toObject(cells)
    // A failure after the answer has begun comes as a table.
    if (meta.columns[0].label === 'error') throw new Error(row.error)
    if (++rowCount > MAX_ROWS) return false
    const last = tables.at(-1)
    if (last?.columns === meta.columns && last.rows[0].table === row.table) last.rows.push(row)
    else tables.push({ columns: meta.columns, rows: [row] })
    return true
  }
  const parser = linesToTables({ next, error() {}, complete() {} })
  const post = { path: '/api/v2/query?org=any', type: 'application/json', body, format: 'csv' } as const
  return { tables, isCut: await readLines(session, post, options, (line) => parser.next(line) !== false) }
}

interface SeriesJson {
  readonly name?: string
  readonly tags?: Readonly<Record<string, string>>
  readonly columns: readonly string[]
  readonly values?: readonly (readonly unknown[])[]
}

interface ChunkJson {
  readonly error?: string
  readonly results?: readonly {
    readonly error?: string
    readonly series?: (SeriesJson & { partial?: boolean })[]
  }[]
}

/** The answer comes in chunks, a line each, so that it can be left at the limit of rows. */
async function runInfluxql(session: Session, query: BoundInfluxql, options: RunOptions): Promise<Answer> {
  const { influxql: q, database: db = '', retentionPolicy: rp = '' } = query
  const whole: (SeriesJson & { values: (readonly unknown[])[] })[] = []
  let [rowCount, goesOn] = [0, false]
  function take(line: string): boolean {
    const { error, results = [] } = parseExactJson(line || '{}') as ChunkJson
    const failure = error ?? results.find((result) => result.error)?.error
    if (failure) throw new Error(failure)
    for (const { values = [], ...series } of results.flatMap((result) => result.series ?? [])) {
      if (!goesOn) whole.push({ ...series, values: [] })
      whole[whole.length - 1].values.push(...values.slice(0, Math.max(0, MAX_ROWS - rowCount)))
      rowCount += values.length
      goesOn = series.partial === true
    }
    return rowCount <= MAX_ROWS
  }
  const body = String(new URLSearchParams({ q, db, rp }))
  const post = {
    path: '/query?chunked=true&exact=true',
    type: 'application/x-www-form-urlencoded',
    body,
    format: 'json',
  } as const
  const isCut = await readLines(session, post, options, take)
  return { tables: whole.map(tableOf), isCut }
}

function tableOf({ name, tags = {}, columns, values = [] }: SeriesJson): Table {
  const key = Object.entries(name === undefined ? tags : { _measurement: name, ...tags })
  const rows = values.map((cells) =>
    Object.fromEntries([...key, ...columns.map((label, at) => [label, cells[at]])]),
  )
  const labelled = [
    ...key.map(([label]) => ({ label, group: true })),
    ...columns.map((label) => ({ label, group: false })),
  ]
  return { columns: labelled.map((column) => typed(column, rows)), rows }
}

/** InfluxQL's answers name no types, so a column's first value tells. */
export function typed({ label, group }: Omit<Column, 'dataType'>, rows: readonly Row[]): Column {
  const type = typeof (rows.find((row) => row[label] !== null)?.[label] ?? 0)
  if (label === 'time' && type === 'string') return { label, group, dataType: 'dateTime:RFC3339' }
  return { label, group, dataType: type === 'string' || type === 'boolean' ? type : 'double' }
}

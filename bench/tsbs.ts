// The devops case of the Time Series Benchmark Suite (timescale/tsbs). Its two generators make the data and the InfluxQL,
// and this file sends them, so that both sides get the same and their answers can be compared.
import { spawnSync } from 'node:child_process'
import { join } from 'node:path'
import { influxqlRows } from './answers.js'
import type { Contest } from './contest.js'
import type { Table } from './report.js'
import type { Query, Write } from './task.js'

export interface TsbsSize {
  readonly hosts: number
  readonly interval: string
}

export const TSBS_SIZE: TsbsSize = { hosts: 50, interval: '30s' }
export const GENERATORS = { data: 'tsbs_generate_data', queries: 'tsbs_generate_queries' }

const BATCH_LINES = 5000
const VARIANTS = 100
/** The warm-up ingests this share of the data. */
const WARM_UP_SHARE = 0.1

export async function compareTsbs(
  contest: Contest,
  folder: string,
  { hosts, interval }: TsbsSize,
): Promise<Table[]> {
  const common = [
    '--use-case=devops',
    '--seed=7',
    `--scale=${hosts}`,
    '--format=influx',
    '--timestamp-start=2024-03-14T00:00:00Z',
    '--timestamp-end=2024-03-15T01:00:00Z',
  ]
  const bodies = split(generate(join(folder, GENERATORS.data), [...common, `--log-interval=${interval}`]))
  const generator = join(folder, GENERATORS.queries)
  const queries = queryTypesOf(generator).map((type) =>
    queryOf(type, generate(generator, [...common, `--queries=${VARIANTS}`, `--query-type=${type}`])),
  )

  await contest.warmWrites('tsbs', [ingestOf(bodies.slice(0, Math.ceil(bodies.length * WARM_UP_SHARE)))])
  const [ingest, ...rows] = await contest.run([ingestOf(bodies), ...queries])
  return [
    { title: `TSBS devops, ingest, ${hosts} hosts`, rows: [ingest] },
    { title: `TSBS devops, InfluxQL, ${hosts} hosts`, rows },
  ]
}

function generate(generator: string, flags: readonly string[]): Buffer {
  const { error, status, stdout, stderr } = spawnSync(generator, flags, { maxBuffer: 2 ** 31 })
  if (error || status !== 0) throw error ?? new Error(`${generator} ${flags.join(' ')}: ${stderr}`)
  return stdout
}

function queryTypesOf(generator: string): string[] {
  const { stdout, stderr } = spawnSync(generator, ['--help'])
  const listed = `${stdout}${stderr}`.matchAll(/use case: devops, query type: (\S+)/g)
  const types = Array.from(listed, ([, type]) => type).sort()
  if (types.length === 0) throw new Error(`${generator} --help lists no query of devops`)
  return types
}

/** The generator writes Go's binary encoding, in which the requests' paths stand as plain text. */
function queryOf(name: string, encoded: Buffer): Query<Buffer> {
  const paths = encoded.toString('latin1').match(/\/query\?q=[\w%+.~*-]+/g)
  if (paths === null) throw new Error(`No query of type ${name} was generated`)
  return {
    name,
    kind: 'TSBS',
    varies: true,
    ask: (server, bucket, run) => server.post(`${paths[run % paths.length]}&db=${bucket}`),
    rowsOf: influxqlRows,
  }
}

function ingestOf(bodies: readonly Buffer[]): Write {
  return { name: 'into an empty bucket', write: (server, bucket) => server.ingest(bucket, bodies, 'v1') }
}

function split(data: Buffer): Buffer[] {
  const bodies: Buffer[] = []
  for (let start = 0, end = 0; start < data.length; start = end) {
    for (let lines = 0; lines < BATCH_LINES && end < data.length; lines++)
      end = data.indexOf(10, end) + 1 || data.length
    bodies.push(data.subarray(start, end))
  }
  return bodies
}

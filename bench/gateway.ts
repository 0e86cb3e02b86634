import { type Comparison, type CpuTimes, cpuTimesOf, report, time } from './measure.js'
import type { Server } from './server.js'
import { batches, fluxQueries, influxqlQueries, type Size } from './workload.js'

export interface Sides {
  readonly ours: Server
  readonly peer: Server
}

interface Timing {
  readonly ms: number
  readonly rows?: number
  readonly cpu?: CpuTimes
}

const WARM_UP_MS = 4000

type Section = 'ingest' | 'Flux' | 'InfluxQL'
type Timings = Record<Section, Map<string, Timing>>

/** Loads the workload into one server and then the other, and asks each the same questions. */
export async function compareGateway(sides: Sides, size: Size): Promise<Record<Section, Comparison[]>> {
  const ours = await measure(sides.ours, size)
  const peer = await measure(sides.peer, size)
  const compare = (section: Section): Comparison[] =>
    Array.from(ours[section], ([name, own]) => {
      const other = peer[section].get(name)
      if (!other || own.rows !== other.rows)
        throw new Error(`${section}, ${name}: ${own.rows} rows, but the peer gave ${other?.rows}`)
      return { name, ours: own.ms, peer: other.ms, cpu: own.cpu }
    })
  return { ingest: compare('ingest'), Flux: compare('Flux'), InfluxQL: compare('InfluxQL') }
}

/** The JVM and V8 compile code only once it is hot, as it is on any server that has been running for a while. */
export async function warmUp(sides: Sides, size: Size): Promise<void> {
  for (const server of [sides.ours, sides.peer]) {
    const bucket = `bench_${Date.now()}`
    const drop = await server.createBucket(bucket)
    await server.ingest(bucket, batches(size))
    const queries = [
      ...Object.values(fluxQueries(bucket)).map((query) => () => server.flux(query)),
      ...Object.values(influxqlQueries()).map((query) => () => server.influxql(bucket, query)),
    ]
    for (const query of queries) {
      for (const until = performance.now() + WARM_UP_MS; performance.now() < until; ) await query()
    }
    await drop()
  }
}

export function reportGateway({ hosts, steps }: Size, results: Record<Section, Comparison[]>): void {
  const size = `${hosts} hosts × ${steps} steps`
  report(`Ingest, ${size}`, results.ingest)
  report(`Flux, ${size}`, results.Flux, { withMean: true })
  report(`InfluxQL, ${size}`, results.InfluxQL, { withMean: true })
}

async function measure(server: Server, size: Size): Promise<Timings> {
  const bucket = `bench_${Date.now()}`
  const drop = await server.createBucket(bucket)
  const timings: Timings = { ingest: new Map(), Flux: new Map(), InfluxQL: new Map() }
  async function note(
    section: Section,
    name: string,
    task: () => Promise<Timing & { runs?: number }>,
  ): Promise<void> {
    const before = cpuTimesOf(server.processes)
    const { runs = 1, ...timing } = await task()
    const spent = Object.entries(cpuTimesOf(server.processes)).map(([owner, ms]) => [
      owner,
      (ms - before[owner]) / runs,
    ])
    timings[section].set(name, { ...timing, cpu: Object.fromEntries(spent) })
  }
  async function ingest(name: string, firstStep: number): Promise<void> {
    const bodies = Array.from(batches(size, firstStep), (text) => Buffer.from(text))
    await note('ingest', name, async () => ({ ms: await server.ingest(bucket, bodies) }))
  }
  async function ask(query: () => Promise<Buffer>, countRows: (body: Buffer) => number): Promise<Timing> {
    const { result, ...timing } = await time(query)
    return { ...timing, rows: countRows(result) }
  }

  await ingest('into an empty bucket', 0)
  for (const [name, query] of Object.entries(fluxQueries(bucket))) {
    await note('Flux', name, () => ask(() => server.flux(query), countCsvRows))
  }
  for (const [name, query] of Object.entries(influxqlQueries())) {
    await note('InfluxQL', name, () => ask(() => server.influxql(bucket, query), countJsonRows))
  }
  await ingest('as much again, into existing series', size.steps)
  await drop()
  return timings
}

function countCsvRows(body: Buffer): number {
  return String(body).split('\n,,').length - 1
}

function countJsonRows(body: Buffer): number {
  const [{ series = [], error }] = JSON.parse(String(body)).results
  if (error) throw new Error(error)
  return series.reduce((rows: number, { values }: { values: unknown[] }) => rows + values.length, 0)
}

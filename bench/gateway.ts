import { setTimeout as sleep } from 'node:timers/promises'
import { type Comparison, cpuTimesOf, report, time } from './measure.js'
import type { Server } from './server.js'
import { batches, fluxQueries, influxqlQueries, type Size } from './workload.js'

export interface Sides {
  readonly ours: Server
  readonly peer: Server
}

type Section = 'ingest' | 'Flux' | 'InfluxQL'

interface Timing {
  readonly ms: number
  readonly runs?: number
  readonly rows?: number
}

const WARM_UP_MS = 4000
const WARM_UP_LOADS = 3
/** Lets a server finish what an ingest has left it to do, and this process notice closed connections. */
const REST_MS = 3000

/** Gives each task to one server and then at once to the other, since a machine's speed drifts. */
export async function compareGateway(sides: Sides, size: Size): Promise<Record<Section, Comparison[]>> {
  const bucket = `bench_${Date.now()}`
  const drops = [await sides.ours.createBucket(bucket), await sides.peer.createBucket(bucket)]
  const results: Record<Section, Comparison[]> = { ingest: [], Flux: [], InfluxQL: [] }
  async function compare(
    section: Section,
    name: string,
    task: (server: Server) => Promise<Timing>,
  ): Promise<void> {
    const rest = (): Promise<void> => sleep(section === 'ingest' ? REST_MS : 0)
    await rest()
    const before = cpuTimesOf(sides.ours.processes)
    const { ms, runs = 1, rows } = await task(sides.ours)
    const cpu = cpuTimesOf(sides.ours.processes)
    for (const owner of Object.keys(cpu)) cpu[owner] = (cpu[owner] - before[owner]) / runs
    await rest()
    const peer = await task(sides.peer)
    if (rows !== peer.rows)
      throw new Error(`${section}, ${name}: ${rows} rows, but the peer gave ${peer.rows}`)
    results[section].push({ name, ours: ms, peer: peer.ms, cpu })
    await rest()
  }
  function ingest(name: string, firstStep: number): Promise<void> {
    const bodies = Array.from(batches(size, firstStep), (text) => Buffer.from(text))
    return compare('ingest', name, async (server) => ({ ms: await server.ingest(bucket, bodies) }))
  }

  await ingest('into an empty bucket', 0)
  for (const [name, query] of Object.entries(fluxQueries(bucket)))
    await compare('Flux', name, (server) => ask(() => server.flux(query), countCsvRows))
  for (const [name, query] of Object.entries(influxqlQueries()))
    await compare('InfluxQL', name, (server) => ask(() => server.influxql(bucket, query), countJsonRows))
  await ingest('as much again, into existing series', size.steps)
  for (const drop of drops) await drop()
  return results
}

/** The JVM and V8 compile code only once it is hot, as it is on any server that has been running for a while. */
export async function warmUp(sides: Sides, size: Size): Promise<void> {
  const bodies = [...batches(size)]
  for (const server of [sides.peer, sides.ours]) {
    const drops = []
    let bucket = ''
    for (let loads = 0; loads < WARM_UP_LOADS; loads++) {
      bucket = `bench_${Date.now()}`
      drops.push(await server.createBucket(bucket))
      await server.ingest(bucket, bodies)
    }
    const queries = [
      ...Object.values(fluxQueries(bucket)).map((query) => () => server.flux(query)),
      ...Object.values(influxqlQueries()).map((query) => () => server.influxql(bucket, query)),
    ]
    for (const query of queries) {
      for (const until = performance.now() + WARM_UP_MS; performance.now() < until; ) await query()
    }
    for (const drop of drops) await drop()
  }
}

export function reportGateway({ hosts, steps }: Size, results: Record<Section, Comparison[]>): void {
  const size = `${hosts} hosts × ${steps} steps`
  report(`Ingest, ${size}`, results.ingest)
  report(`Flux, ${size}`, results.Flux, { withMean: true })
  report(`InfluxQL, ${size}`, results.InfluxQL, { withMean: true })
}

async function ask(query: () => Promise<Buffer>, countRows: (body: Buffer) => number): Promise<Timing> {
  const { result, ...timing } = await time(query)
  return { ...timing, rows: countRows(result) }
}

function countCsvRows(body: Buffer): number {
  return String(body).split('\n,,').length - 1
}

function countJsonRows(body: Buffer): number {
  const [{ series = [], error }] = JSON.parse(String(body)).results
  if (error) throw new Error(error)
  return series.reduce((rows: number, { values }: { values: unknown[] }) => rows + values.length, 0)
}

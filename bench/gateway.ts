import { type Comparison, report, time } from './measure.js'
import type { Server } from './server.js'
import { batches, fluxQueries, influxqlQueries, type Size } from './workload.js'

export interface Sides {
  readonly ours: Server
  readonly peer: Server
}

interface Timing {
  readonly ms: number
  readonly rows?: number
}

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
      return { name, ours: own.ms, peer: other.ms }
    })
  return { ingest: compare('ingest'), Flux: compare('Flux'), InfluxQL: compare('InfluxQL') }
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
  const bodies = Array.from(batches(size), (text) => Buffer.from(text))
  timings.ingest.set('into an empty bucket', { ms: await server.ingest(bucket, bodies) })
  for (const [name, query] of Object.entries(fluxQueries(bucket))) {
    const { ms, result } = await time(() => server.flux(query))
    timings.Flux.set(name, { ms, rows: String(result).split('\n,,').length - 1 })
  }
  for (const [name, query] of Object.entries(influxqlQueries())) {
    const { ms, result } = await time(() => server.influxql(bucket, query))
    timings.InfluxQL.set(name, { ms, rows: countRows(result) })
  }
  const later = Array.from(batches(size, size.steps), (text) => Buffer.from(text))
  timings.ingest.set('as much again, into existing series', { ms: await server.ingest(bucket, later) })
  await drop()
  return timings
}

function countRows(body: Buffer): number {
  const [{ series = [], error }] = JSON.parse(String(body)).results
  if (error) throw new Error(error)
  return series.reduce((rows: number, { values }: { values: unknown[] }) => rows + values.length, 0)
}

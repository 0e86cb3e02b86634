// The fleet of workload.ts at one size, over HTTP: an ingest, the eleven queries in each language, and a second ingest.
import type { Contest } from './contest.js'
import type { Table } from './report.js'
import { BUCKET, fluxQuery, influxqlQuery, type Query, type Write } from './task.js'
import { batches, fluxQueries, influxqlQueries, type Size } from './workload.js'

/** Their answers are only counted: some are large, and beside an ingest the newest values differ. */
export const QUERIES: Readonly<Record<string, readonly Query[]>> = {
  Flux: Object.entries(fluxQueries(BUCKET)).map(([name, text]) => counted(fluxQuery(name, text))),
  InfluxQL: Object.entries(influxqlQueries()).map(([name, text]) => counted(influxqlQuery(name, text))),
}

export async function compareGateway(contest: Contest, size: Size): Promise<Table[]> {
  const rows = await contest.run([
    ingest('into an empty bucket', bodiesOf(size)),
    ...Object.values(QUERIES).flat(),
    ingest('as much again, into existing series', encode(batches(size, size.steps))),
  ])
  const suffix = `${size.hosts} hosts × ${size.steps} steps`
  const queries = rows.splice(1, rows.length - 2)
  return [
    { title: `Ingest, ${suffix}`, rows },
    ...Object.entries(QUERIES).map(([language, { length }]) => ({
      title: `${language}, ${suffix}`,
      rows: queries.splice(0, length),
    })),
  ]
}

export function warmIngest(contest: Contest, size: Size): Promise<void> {
  return contest.warmWrites('ingest', [
    { name: 'ingest', write: (server, bucket) => server.ingest(bucket, bodiesOf(size)) },
  ])
}

let latest: { readonly size: Size; readonly bodies: Buffer[] } | undefined

/** Making the lines takes about as long as ingesting them, so parts of the same size share them. */
export function bodiesOf(size: Size): Buffer[] {
  if (latest?.size !== size) latest = { size, bodies: encode(batches(size)) }
  return latest.bodies
}

function encode(texts: Iterable<string>): Buffer[] {
  return Array.from(texts, (text) => Buffer.from(text))
}

function ingest(name: string, bodies: readonly Buffer[]): Write {
  return { name, write: (server, bucket) => server.ingest(bucket, bodies) }
}

function counted(query: Query): Query {
  return { ...query, isOnlyCounted: true }
}

// What we cost apart from speed: a gateway's peak memory under several tasks, and the time of importing the package.
import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { median, range, repeatFor } from './measure.js'
import { printTable } from './report.js'
import { newBucketName, type Server } from './server.js'
import { at, batches, fluxQueries, influxqlQueries, type Size, START } from './workload.js'

export interface RunningGateway {
  readonly server: Server
  readonly processId: number
  close(): Promise<unknown>
}

export interface MemorySize {
  readonly usual: Size
  readonly series: number
  /** How long the queries over those series are repeated. */
  readonly askMs: number
}

/** Returns the size of its work, in words. */
type MemoryTask = (server: Server, bucket: string) => Promise<string>

const EXPORTED_HOURS = 28
const SLOW_READER_PAUSE_MS = 1000
const FEW_HOSTS = ['tag values', 'latest of one host', 'one host, 1 h, pivoted', '8 hosts by or, 1 min max']
const STEPS_OF_MANY_SERIES = 2
const BATCH_LINES = 5000

/** The peak resident memory of a fresh gateway for each task. The tasks of one group share a bucket. Linux only. */
export async function reportMemory(
  keeper: Server,
  startGateway: () => Promise<RunningGateway>,
  { usual, series, askMs }: MemorySize,
): Promise<void> {
  const hosts = series / 10
  const holding =
    (bodies: Iterable<string>): MemoryTask =>
    async (server, bucket) => {
      await server.ingest(bucket, bodies)
      await askAboutFewHosts(server, bucket, askMs)
      return `${series} series`
    }
  const groups: Record<string, MemoryTask>[] = [
    {
      async 'Ten times the usual ingest'(server, bucket) {
        await server.ingest(bucket, batches({ ...usual, steps: usual.steps * 10 }))
        return `${usual.hosts * usual.steps * 10} lines`
      },
      Export: (server, bucket) => exportRows(server, bucket, 0),
      'Export to a slow reader': (server, bucket) => exportRows(server, bucket, SLOW_READER_PAUSE_MS),
    },
    {
      [`${hosts} hosts × 10 fields, ingest and queries`]: holding(
        batches({ hosts, steps: STEPS_OF_MANY_SERIES }),
      ),
    },
    { [`${series} devices × 1 field, ingest and queries`]: holding(singleFields(series)) },
  ]
  const lines: string[][] = []
  for (const tasks of groups) {
    const bucket = newBucketName()
    const drop = await keeper.createBucket(bucket)
    try {
      for (const [name, task] of Object.entries(tasks))
        lines.push([name, ...(await measure(await startGateway(), task, bucket))])
    } finally {
      await drop()
    }
  }
  printTable(['Gateway memory', 'Size', 'Seconds', 'Peak resident, MB'], lines)
}

async function measure(
  { server, processId, close }: RunningGateway,
  task: MemoryTask,
  bucket: string,
): Promise<string[]> {
  try {
    const began = performance.now()
    const size = await task(server, bucket)
    const seconds = (performance.now() - began) / 1000
    const kilobytes = Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${processId}/status`, 'utf8'))?.[1])
    return [size, seconds.toFixed(0), ((kilobytes * 1024) / 1e6).toFixed(0)]
  } finally {
    await close()
  }
}

/** Named like the usual hosts, so that the same queries fit. */
function* singleFields(devices: number): Generator<string> {
  for (const step of range(STEPS_OF_MANY_SERIES)) {
    for (let first = 0; first < devices; first += BATCH_LINES) {
      yield range(Math.min(BATCH_LINES, devices - first))
        .map((n) => `cpu,hostname=host_${first + n} usage_user=${n % 100} ${START + step * 10_000}000000`)
        .join('\n')
    }
  }
}

async function askAboutFewHosts(server: Server, bucket: string, ms: number): Promise<void> {
  const [flux, influxql] = [fluxQueries(bucket), influxqlQueries()]
  const askAll = async (): Promise<void> => {
    for (const name of FEW_HOSTS) {
      await server.flux(flux[name])
      await server.influxql(bucket, influxql[name])
    }
  }
  // The first round is apart, since it may take all the time and the gateway indexes the series only after it.
  await askAll()
  await repeatFor(ms, askAll)
}

/** A slow reader stops after each million rows. */
async function exportRows(server: Server, bucket: string, pauseMs: number): Promise<string> {
  const response: AsyncIterable<Buffer> = await server.streamFlux(
    `from(bucket: "${bucket}") |> range(start: ${at(0)}, stop: ${at(EXPORTED_HOURS)})`,
  )
  let lines = 0
  for await (const chunk of response) {
    for (let end = chunk.indexOf(10); end >= 0; end = chunk.indexOf(10, end + 1)) {
      if (++lines % 1_000_000 === 0) await sleep(pauseMs)
    }
  }
  return `${lines} lines`
}

/** Medians over fresh processes. */
export function reportImport(): void {
  const importMs = (name: string): number => {
    const script = `const began = performance.now(); await import('${name}'); console.log(performance.now() - began)`
    const run = (): number => Number(execFileSync(process.execPath, ['--input-type=module', '-e', script]))
    return median(Array.from({ length: 15 }, run))
  }
  const [ours, upstream] = ['iotdb-influxdb-client', '@influxdata/influxdb-client'].map(importMs)
  console.log(`\nImporting takes ${ours.toFixed(1)} ms, and importing upstream ${upstream.toFixed(1)} ms.`)
}

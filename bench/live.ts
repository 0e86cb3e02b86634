// Live queries, which InfluxDB lacks: how soon an acknowledged point reaches its viewers, and what they cost an ingest.
// The viewers run in a process of their own, each with its own connection. They stand for other machines, so they get the
// lowest priority: that adds to their delay, and leaves the cores to the servers.
import { fork } from 'node:child_process'
import { once } from 'node:events'
import { constants, setPriority } from 'node:os'
import { setTimeout as sleep } from 'node:timers/promises'
import { cpuTimesOf, median, range } from './measure.js'
import { formatRatio, printTable } from './report.js'
import { newBucketName, type Server } from './server.js'
import type { Sightings, Viewing } from './viewers.js'
import { batches, type Size } from './workload.js'

export interface LiveLoad {
  readonly viewers: number
  readonly rounds: number
  readonly idleSeconds: number
  /** Until writers have stopped leaving stamps for viewers that have left. */
  readonly settleSeconds: number
}

/** In usual ingests. One of those is so short that its time depends on whether IoTDB happens to flush. */
const INGEST_LENGTH = 3
const PROBE_MS = 50
const PROBED_HOSTS = 8
const SHOWN_SECONDS = 900

export async function reportLive(server: Server, usual: Size, load: LiveLoad): Promise<void> {
  const size = { ...usual, steps: usual.steps * INGEST_LENGTH }
  const bucket = newBucketName()
  const drop = await server.createBucket(bucket)
  const probes = new Probes(server, bucket)
  let nextStep = 0
  async function ingest(): Promise<{ ms: number; acknowledged: Map<number, number> }> {
    const bodies = Array.from(batches(size, nextStep), (text) => Buffer.from(text))
    nextStep += size.steps
    const ingesting = server.ingest(bucket, bodies)
    return { acknowledged: await probes.sendUntil(ingesting), ms: await ingesting }
  }
  async function idleShares(): Promise<string[]> {
    const before = cpuTimesOf(server.processes)
    await sleep(load.idleSeconds * 1000)
    const after = Object.entries(cpuTimesOf(server.processes))
    return after.map(([name, ms]) => ((ms - before[name]) / load.idleSeconds / 10).toFixed(1))
  }
  const viewing: Viewing = {
    url: server.url,
    token: server.token,
    count: load.viewers,
    flux: `from(bucket: "${bucket}") |> range(start: -${SHOWN_SECONDS}s) |> filter(fn: (r) => r._measurement == "cpu" and r._field == "probe")`,
  }

  await probes.sendHistory()
  await ingest()
  const delays = { 'beside the ingest': [] as number[], 'without an ingest': [] as number[] }
  const slowdowns: number[] = []
  const idle: string[][] = []
  // The first round only warms the servers up.
  for (const round of range(load.rounds + 1)) {
    const unwatched = await ingest()
    const stop = await startViewers(viewing)
    const watched = await ingest()
    const quiet = await probes.sendUntil(sleep(watched.ms))
    await sleep(2000)
    if (round === load.rounds) idle.push([`${load.viewers} viewers`, ...(await idleShares())])
    const sightings = await stop()
    await sleep(load.settleSeconds * 1000)
    const unwatchedAgain = await ingest()
    if (round === 0) continue
    slowdowns.push((2 * watched.ms) / (unwatched.ms + unwatchedAgain.ms))
    delays['beside the ingest'] = delays['beside the ingest'].concat(
      delaysOf(watched.acknowledged, sightings),
    )
    delays['without an ingest'] = delays['without an ingest'].concat(delaysOf(quiet, sightings))
  }
  await sleep(load.settleSeconds * 1000)
  idle.push(['after they have left', ...(await idleShares())])
  await drop()

  const percentiles = (values: number[]): string[] => {
    const sorted = Float64Array.from(values).sort()
    return [0.5, 0.99, 1].map((share) => sorted[Math.ceil(share * sorted.length) - 1].toFixed(0))
  }
  printTable(
    [`From acknowledgement to ${load.viewers} viewers`, 'Median, ms', '99th percentile, ms', 'Worst, ms'],
    Object.entries(delays).map(([name, values]) => [name, ...percentiles(values)]),
  )
  const ratios = [median(slowdowns), Math.min(...slowdowns), Math.max(...slowdowns)].map(formatRatio)
  printTable(
    [`Ingest, ${size.hosts} hosts × ${size.steps} steps`, 'Median', 'Best', 'Worst'],
    [['time with viewers ÷ without', ...ratios]],
  )
  const processes = Object.keys(cpuTimesOf(server.processes))
  printTable(['While nothing is written', ...processes.map((name) => `${name}, % of a core`)], idle)
}

/** Points whose value is their number, in the measurement that the ingest fills. */
class Probes {
  #count = 0

  constructor(
    private readonly server: Server,
    private readonly bucket: string,
  ) {}

  /** Fills the viewers' range with a point of each host every 10 seconds. */
  sendHistory(): Promise<void> {
    const times = range((SHOWN_SECONDS / 10) * PROBED_HOSTS).map(
      (at) => Date.now() - (at * 10_000) / PROBED_HOSTS,
    )
    return this.server.write(this.bucket, times.map((time) => this.#lineAt(time)).join('\n'), 'ms')
  }

  /** Gives the time at which each was acknowledged. */
  async sendUntil(end: Promise<unknown>): Promise<Map<number, number>> {
    const acknowledged = new Map<number, number>()
    const ended = end.then(() => true)
    do {
      await this.server.write(this.bucket, this.#lineAt(Date.now()), 'ms')
      acknowledged.set(this.#count, Date.now())
    } while (!(await Promise.race([ended, sleep(PROBE_MS, false)])))
    return acknowledged
  }

  #lineAt(time: number): string {
    return `cpu,hostname=probe_${++this.#count % PROBED_HOSTS} probe=${this.#count} ${time}`
  }
}

/** Resolves once all have their first answer, with the function that ends them. */
async function startViewers(viewing: Viewing): Promise<() => Promise<Sightings>> {
  const child = fork(new URL('./viewers.ts', import.meta.url), { serialization: 'advanced' })
  child.send(viewing)
  await once(child, 'message')
  setPriority(child.pid as number, constants.priority.PRIORITY_LOW)
  await sleep(1000)
  return async () => {
    child.send('stop')
    const [sightings] = await once(child, 'message')
    child.kill()
    return sightings
  }
}

function delaysOf(acknowledged: ReadonlyMap<number, number>, sightings: Sightings): number[] {
  return sightings.flatMap((seen) =>
    Array.from(acknowledged, ([probe, at]) => {
      const seenAt = seen.get(probe)
      if (seenAt === undefined) throw new Error(`a viewer never saw the probe ${probe}`)
      return Math.max(0, seenAt - at)
    }),
  )
}

// Live queries, which InfluxDB lacks: how soon an acknowledged point reaches its viewers, and what they cost an ingest.
// The viewers run in a process of their own, each with its own connection. They stand for other machines, so they get the
// lowest priority: that adds to their delay, and leaves the cores to the servers.
//
// IoTDB's flushes and compactions change an ingest's time by more than the viewers do. So each ingest has a new bucket, which
// is dropped before it is large enough for those, and waits until IoTDB is quiet. The watched one goes first in every other round.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { cpuTimesOf, median, range } from './measure.js'
import { formatRatio, printTable } from './report.js'
import { newBucketName, type Server } from './server.js'
import type { Sightings, Viewing } from './viewers.js'
import { batches, type Size } from './workload.js'

export interface LiveLoad {
  readonly viewers: number
  readonly rounds: number
  /** Before each ingest. */
  readonly restSeconds: number
  readonly idleSeconds: number
  /** Until writers have stopped leaving stamps for viewers that have left. */
  readonly settleSeconds: number
}

interface Ingest {
  readonly ms: number
  /** The time by the probe's number. */
  readonly acknowledged: Map<number, number>
}

/** In usual ingests. One of those is over after two or three updates. */
const INGEST_LENGTH = 2
const WARM_UP_ROUNDS = 2
const PROBE_MS = 50
const PROBED_HOSTS = 8
const SHOWN_SECONDS = 900
/** For the last probes to reach the viewers. */
const ARRIVAL_MS = 2000
/** Of one core. */
const QUIET_SHARE = 0.2
const MOST_RESTS = 5

export async function reportLive(server: Server, usual: Size, load: LiveLoad): Promise<void> {
  const size = { ...usual, steps: usual.steps * INGEST_LENGTH }
  const bodies = Array.from(batches(size), (text) => Buffer.from(text))
  const viewers = new Viewers(server, load.viewers)
  async function inNewBucket<Result>(work: (probes: Probes) => Promise<Result>): Promise<Result> {
    const probes = new Probes(server, newBucketName())
    const drop = await server.createBucket(probes.bucket)
    await probes.sendHistory()
    return work(probes).finally(drop)
  }
  function withViewers<Result>(work: (probes: Probes) => Promise<Result>): Promise<[Result, Sightings]> {
    return inNewBucket(async (probes) => {
      await viewers.come(probes.bucket)
      const result = await work(probes)
      await sleep(ARRIVAL_MS)
      return [result, await viewers.leave()]
    })
  }
  async function ingest(probes: Probes): Promise<Ingest> {
    await untilQuiet(server, load.restSeconds * 1000)
    const ingesting = server.ingest(probes.bucket, bodies)
    return { acknowledged: await probes.sendUntil(ingesting), ms: await ingesting }
  }
  async function idleShares(): Promise<string[]> {
    await sleep(load.settleSeconds * 1000)
    const before = cpuTimesOf(server.processes)
    await sleep(load.idleSeconds * 1000)
    const after = Object.entries(cpuTimesOf(server.processes))
    return after.map(([name, ms]) => ((ms - before[name]) / load.idleSeconds / 10).toFixed(1))
  }

  try {
    const rounds: { watched: number; unwatched: number; delays: number[] }[] = []
    for (const round of range(WARM_UP_ROUNDS + load.rounds)) {
      const early = round % 2 === 0 ? await inNewBucket(ingest) : undefined
      const [{ ms, acknowledged }, sightings] = await withViewers(ingest)
      const other = early ?? (await inNewBucket(ingest))
      if (round >= WARM_UP_ROUNDS)
        rounds.push({ watched: ms, unwatched: other.ms, delays: delaysOf(acknowledged, sightings) })
    }
    const quiet = delaysOf(
      ...(await withViewers((probes) => probes.sendUntil(sleep(load.idleSeconds * 1000)))),
    )
    const [idleWatched] = await withViewers(idleShares)
    const idleUnwatched = await idleShares()

    printTable(
      [`From acknowledgement to ${load.viewers} viewers`, 'Median, ms', '99th percentile, ms', 'Worst, ms'],
      [
        ['beside the ingest', ...percentilesOf(rounds.flatMap(({ delays }) => delays))],
        ['without an ingest', ...percentilesOf(quiet)],
      ],
    )
    const slowdowns = rounds.map((round) => round.watched / round.unwatched)
    const total = (side: 'watched' | 'unwatched'): number =>
      rounds.reduce((sum, round) => sum + round[side], 0)
    const ratios = [
      total('watched') / total('unwatched'),
      median(slowdowns),
      Math.min(...slowdowns),
      Math.max(...slowdowns),
    ]
    printTable(
      [
        `Ingest, ${size.hosts} hosts × ${size.steps} steps`,
        `All ${load.rounds} rounds`,
        'Median',
        'Best',
        'Worst',
      ],
      [['time with viewers ÷ without', ...ratios.map(formatRatio)]],
    )
    const processes = Object.keys(cpuTimesOf(server.processes))
    printTable(
      ['While nothing is written', ...processes.map((name) => `${name}, % of a core`)],
      [
        [`${load.viewers} viewers`, ...idleWatched],
        ['after they have left', ...idleUnwatched],
      ],
    )
  } finally {
    viewers.close()
  }
}

/** Rests until the servers have used little CPU for that long, or until it is plain that they will not. */
async function untilQuiet({ processes }: Server, ms: number): Promise<void> {
  const used = (): number => Object.values(cpuTimesOf(processes)).reduce((sum, each) => sum + each, 0)
  for (let rests = 0; rests < MOST_RESTS; rests++) {
    const before = used()
    await sleep(ms)
    if (used() - before <= ms * QUIET_SHARE) return
  }
}

function percentilesOf(values: readonly number[]): string[] {
  const sorted = Float64Array.from(values).sort()
  return [0.5, 0.99, 1].map((share) => sorted[Math.ceil(share * sorted.length) - 1].toFixed(0))
}

/** Points whose value is their number, in the measurement that the ingest fills. */
class Probes {
  #count = 0

  constructor(
    private readonly server: Server,
    readonly bucket: string,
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

class Viewers {
  // `setPriority` would lower only the main thread, and not those that compile and collect garbage.
  readonly #child = spawn(
    'nice',
    [
      '-n',
      '19',
      process.execPath,
      ...process.execArgv,
      fileURLToPath(new URL('./viewers.ts', import.meta.url)),
    ],
    { stdio: ['ignore', 'inherit', 'inherit', 'ipc'], serialization: 'advanced' },
  )

  constructor(
    private readonly server: Server,
    private readonly count: number,
  ) {}

  /** Resolves once all have their first answer. */
  async come(bucket: string): Promise<void> {
    const { url, token } = this.server
    const flux = `from(bucket: "${bucket}") |> range(start: -${SHOWN_SECONDS}s) |> filter(fn: (r) => r._measurement == "cpu" and r._field == "probe")`
    this.#child.send({ url, token, count: this.count, flux } satisfies Viewing)
    await once(this.#child, 'message')
  }

  async leave(): Promise<Sightings> {
    this.#child.send('leave')
    const [sightings] = await once(this.#child, 'message')
    return sightings
  }

  close(): void {
    this.#child.kill()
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

// The fault harness for tasks. Gateways downsample points that keep arriving, some of them late, while gateways and the
// store are killed. In the end, each downsampled bucket must equal one query over the raw points.
import { setTimeout as sleep } from 'node:timers/promises'
import { findFreePorts } from '../../scripts/iotdb/ports.js'
import { InfluxDB, setLogger } from '../../src/index.js'
import { ORG, spawnGateway, TOKEN } from '../support/gateway.js'
import type { HarnessOptions } from './harness.js'
import { RECOVERY_MS, TIMEOUT_MS } from './ledger.js'
import { type Pick, picker, range, shuffled } from './random.js'
import { type Fault, iotdbSite, sqliteSite } from './sites.js'

export interface DownsamplingResult {
  readonly faults: Record<string, number>
  readonly acknowledgedPoints: number
  /** Those that were sent after their interval had ended. */
  readonly latePoints: number
  readonly comparedWindows: number
  /** For each kill or pause of the scheduler alone, the time until another gateway had taken over. */
  readonly takeoverMs: number[]
  readonly violations: string[]
}

const DEVICES = 5
const WRITE_PAUSE_MS = 100
const LATENESS_MS = [0, 0, 0, 0, 3000, 20_000]
/** The bucket `planned` has all its points from the start, so its task needs no late data and shows any hole. */
const PLANNED_SECONDS = 7200

const summing = (
  from: string,
  to: string,
  every: string,
  more = '',
) => `option task = {name: "${to}", every: ${every}${more}}
from(bucket: "${from}")
  |> range(start: -task.every)
  |> aggregateWindow(every: task.every, fn: sum, createEmpty: false, timeSrc: "_start")
  |> to(bucket: "${to}")`

/** Each downsampled bucket, with the raw one and the windows that it must agree with. */
const TARGETS = [
  { bucket: 'fine', raw: 'raw', every: '2s', flux: summing('raw', 'fine', '2s', ', lateData: 1d') },
  {
    bucket: 'coarse',
    raw: 'raw',
    every: '6s',
    flux: summing('fine', 'coarse', '6s', ', offset: 1s, lateData: 1d'),
  },
  { bucket: 'unbroken', raw: 'planned', every: '1s', flux: summing('planned', 'unbroken', '1s') },
  { bucket: 'continuous', raw: 'raw', every: '3s' },
]
const CONTINUOUS_QUERY =
  'CREATE CONTINUOUS QUERY q ON raw RESAMPLE LATE 1d BEGIN SELECT sum(v) AS v INTO "continuous"..m FROM m GROUP BY time(3s), * END'
/** Every interval above divides this. */
const COMMON_MS = 6000

export async function runDownsamplingFaults(options: HarnessOptions): Promise<DownsamplingResult> {
  setLogger({ warn() {}, error() {} })
  const site = await (options.iotdb
    ? iotdbSite(options.iotdb, options.path ?? '', () => () => {})
    : sqliteSite(options.smallDisk))
  const firstPort = await findFreePorts(2)
  const startGateway = (at: number) => spawnGateway(site.url, { flags: ['--port', String(firstPort + at)] })
  const gateways = await Promise.all([0, 1].map(startGateway))
  const client = new InfluxDB({ url: site.directUrl, timeout: RECOVERY_MS })
  const senders = [site.url, ...gateways.map(({ url }) => url)].map(
    (url) => new InfluxDB({ url, token: url.startsWith('http') ? TOKEN : undefined, timeout: TIMEOUT_MS }),
  )
  const takeoverMs: number[] = []
  const lastTermOf = (at: number) =>
    gateways[at].logs.findLast(({ message }) => message === 'running the tasks')?.time ?? ''
  const scheduler = () => (lastTermOf(0) > lastTermOf(1) ? 0 : 1)
  async function untilTakenFrom(at: number): Promise<void> {
    const since = performance.now()
    while (scheduler() === at && performance.now() - since < RECOVERY_MS) await sleep(20)
    takeoverMs.push(Math.round(performance.now() - since))
  }
  const faults: Record<string, Fault> = {
    ...site.faults,
    async 'scheduler killed'() {
      const at = scheduler()
      await gateways[at].close('SIGKILL')
      await untilTakenFrom(at)
      gateways[at] = await startGateway(at)
    },
    async 'scheduler paused until it is replaced'() {
      const at = scheduler()
      gateways[at].child.kill('SIGSTOP')
      await untilTakenFrom(at)
      await sleep(1500)
      gateways[at].child.kill('SIGCONT')
    },
    async 'all gateways killed'() {
      await Promise.all(gateways.map((gateway) => gateway.close('SIGKILL')))
      gateways.splice(0, 2, ...(await Promise.all([0, 1].map(startGateway))))
    },
  }

  try {
    const start = await createTasks(client)
    const feed = new Feed(senders, start, picker(options.seed + 1))
    const struck: Record<string, number> = {}
    const pick = picker(options.seed)
    const chosen = Object.entries(faults).filter(([name]) => options.only?.test(name) ?? true)
    for (const [name, fault] of range(0, options.rounds).flatMap(() => shuffled(chosen, pick))) {
      await untilComputed(client, Date.now())
      await sleep(pick(range(0, 2000)))
      await fault(pick)
      struck[name] = (struck[name] ?? 0) + 1
      options.log?.(name)
    }
    await feed.stop()
    const stop = Math.ceil(Date.now() / COMMON_MS) * COMMON_MS
    await untilComputed(client, stop)
    const { acknowledgedPoints, latePoints } = feed
    return {
      faults: struck,
      acknowledgedPoints,
      latePoints,
      takeoverMs,
      ...(await untilEqual(client, start, stop, acknowledgedPoints)),
    }
  } finally {
    await Promise.all([
      ...gateways.map((gateway) => gateway.close('SIGKILL')),
      client.close(),
      senders[0].close(),
    ])
    await site.close()
  }
}

/** Returns the first time that every task covers. */
async function createTasks(client: InfluxDB): Promise<number> {
  for (const bucket of ['raw', 'planned', ...TARGETS.map(({ bucket }) => bucket)])
    await client.influxql(`CREATE DATABASE "${bucket}"`)
  const now = Date.now()
  await write(
    client,
    'planned',
    range(0, PLANNED_SECONDS).map((at) => `m v=${at}i ${now + at * 1000}`),
  )
  for (const { flux } of TARGETS)
    if (flux) await client.transport.request('/api/v2/tasks', { org: ORG, flux }, { method: 'POST' })
  await client.influxql(CONTINUOUS_QUERY)
  return Math.ceil(Date.now() / COMMON_MS) * COMMON_MS
}

/** Devices that send each batch again until it is acknowledged, as collectors do. */
class Feed {
  acknowledgedPoints = 0
  latePoints = 0
  #isStopping = false
  readonly #done: Promise<void>

  constructor(senders: readonly InfluxDB[], start: number, pick: Pick) {
    this.#done = this.#send(senders, start, pick)
  }

  stop(): Promise<void> {
    this.#isStopping = true
    return this.#done
  }

  async #send(senders: readonly InfluxDB[], start: number, pick: Pick): Promise<void> {
    const used = new Set<number>()
    for (await sleep(start - Date.now()); !this.#isStopping; await sleep(WRITE_PAUSE_MS)) {
      let time = Math.max(start, Date.now() - pick(LATENESS_MS))
      while (used.has(time)) time++
      used.add(time)
      const lines = range(0, DEVICES).map((device) => `m,device=d${device} v=1i ${time}`)
      while (await write(pick(senders), 'raw', lines).catch(() => true)) await sleep(WRITE_PAUSE_MS)
      this.acknowledgedPoints += DEVICES
      if (Date.now() - time >= 3000) this.latePoints += DEVICES
    }
  }
}

function write(client: InfluxDB, bucket: string, lines: string[]): Promise<void> {
  const writer = client.getWriteApi(ORG, bucket, 'ms', {
    maxRetries: 0,
    flushInterval: 0,
    batchSize: lines.length + 1,
  })
  writer.writeRecords(lines)
  return writer.close()
}

/** Waits until no task has a run outstanding that was due by then. */
async function untilComputed(client: InfluxDB, time: number): Promise<void> {
  for (const deadline = Date.now() + RECOVERY_MS; Date.now() < deadline; await sleep(200)) {
    const askedAt = Date.now()
    const answer = await client.transport
      .request('/api/v2/tasks?type=all', '', { method: 'GET' })
      .catch(() => undefined)
    if (answer?.tasks.every(({ lagSeconds }) => askedAt - lagSeconds * 1000 > time)) return
  }
  throw new Error('the tasks did not catch up')
}

/** Intervals with late points may still be waiting for their turn. */
async function untilEqual(client: InfluxDB, start: number, stop: number, points: number) {
  const read = (bucket: string, rest = '') =>
    client
      .getQueryApi(ORG)
      .collectRows<Record<string, unknown>>(
        `from(bucket: "${bucket}") |> range(start: ${new Date(start).toISOString()}, stop: ${new Date(stop).toISOString()}) ${rest}`,
      )
  const windowsOf = (rows) =>
    new Set<string>(rows.map((row) => `${row.device ?? ''} ${row._time} ${row._value}`))
  for (const deadline = Date.now() + RECOVERY_MS; ; await sleep(500)) {
    const stored = (await read('raw')).length
    const violations = stored === points ? [] : [`raw has ${stored} of ${points} acknowledged points`]
    let comparedWindows = 0
    for (const { bucket, raw, every } of TARGETS) {
      const expected = windowsOf(
        await read(
          raw,
          `|> aggregateWindow(every: ${every}, fn: sum, createEmpty: false, timeSrc: "_start")`,
        ),
      )
      const found = windowsOf(await read(bucket))
      comparedWindows += expected.size
      if (expected.size === 0) violations.push(`${bucket} had nothing to be compared with`)
      violations.push(
        ...[...expected].filter((window) => !found.has(window)).map((window) => `${bucket} lacks ${window}`),
        ...[...found].filter((window) => !expected.has(window)).map((window) => `${bucket} has ${window}`),
      )
    }
    if (violations.length === 0 || Date.now() > deadline) return { comparedWindows, violations }
  }
}

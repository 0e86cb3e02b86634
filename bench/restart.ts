// Measures what Raft costs one IoTDB node over a long load: the disk space of its log beside that of the data, and the
// time from a kill until every point can be read again. It counts the points, so it also fails if one is lost.
import { readdir, stat } from 'node:fs/promises'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { Command } from 'commander'
import { addProperty } from '../scripts/iotdb/flags.js'
import { startIotdb } from '../scripts/iotdb/launcher.js'
import { InfluxDB } from '../src/index.js'
import { batches, FIELDS, USUAL } from './workload.js'

const BUCKET = 'restart'
const MOST_RESTART_MS = 30 * 60_000

const options = new Command('npx tsx bench/restart.ts')
  .description("Loads one IoTDB node, follows its Raft log's size, kills it, and times its return.")
  .option('--minutes <number>', 'of load before each kill', Number, 20)
  .option('--kills <number>', 'how often to load and kill', Number, 1)
  .option('--rate <lines>', 'the most lines a second, of ten fields each', Number, 20_000)
  .option('--every <seconds>', 'between two rows of the table', Number, 60)
  .option('--set <key=value>', 'add to iotdb-system.properties (repeatable)', addProperty)
  .parse()
  .opts<{ minutes: number; kills: number; rate: number; every: number; set?: Record<string, string> }>()

const iotdb = await startIotdb({ properties: options.set })
const client = new InfluxDB({ url: iotdb.url, timeout: 120_000 })
const began = performance.now()
const workload = batches({ hosts: USUAL.hosts, steps: Number.POSITIVE_INFINITY })
let lines = 0

/** Megabytes by kind of file. A snapshot is made of hard links, so it counts only what the data no longer has. */
async function diskUse(): Promise<Record<'log' | 'data' | 'snapshots', number>> {
  const folder = join(iotdb.folder, 'datanode-1', 'data', 'datanode')
  // Files come and go meanwhile, and so do the folders of snapshots.
  const names = await readdir(folder, { recursive: true }).catch(() => undefined)
  if (!names) return diskUse()
  const kinds = {
    log: /data_region.*log_[^/]*$/,
    data: /^data.(un)?sequence/,
    snapshots: /snapshot|data_region.*\bsm\b/,
  }
  const seen = new Set<number>()
  const use = { log: 0, data: 0, snapshots: 0 }
  for (const kind of ['log', 'data', 'snapshots'] as const) {
    for (const name of names.filter((each) => kinds[kind].test(each))) {
      const file = await stat(join(folder, name)).catch(() => undefined)
      if (!file || seen.has(file.ino)) continue
      seen.add(file.ino)
      use[kind] += (file.blocks * 512) / 1e6
    }
  }
  return use
}

async function printRow(event = ''): Promise<void> {
  const { log, data, snapshots } = await diskUse()
  const minutes = ((performance.now() - began) / 60_000).toFixed(1)
  const cells = [minutes, lines, ...[log, data, snapshots].map(Math.round), event]
  console.log(`| ${cells.join(' | ')} |`)
}

async function load(): Promise<void> {
  const until = performance.now() + options.minutes * 60_000
  let nextRow = performance.now() + options.every * 1000
  while (performance.now() < until) {
    const body: string = workload.next().value
    const count = body.split('\n').length
    const pace = sleep((count / options.rate) * 1000)
    await client.transport.request(`/api/v2/write?org=bench&bucket=${BUCKET}`, body, { method: 'POST' })
    lines += count
    await pace
    if (performance.now() < nextRow) continue
    nextRow += options.every * 1000
    await printRow()
  }
}

/** The values in the bucket, or nothing while IoTDB cannot say. */
async function countValues(): Promise<number | undefined> {
  const query = `from(bucket: "${BUCKET}") |> range(start: 0, stop: 2200-01-01) |> count() |> group() |> sum()`
  const rows = await client
    .getQueryApi('bench')
    .collectRows<{ _value: number }>(query)
    .catch(() => undefined)
  return rows && (rows[0]?._value ?? 0)
}

async function killAndTime(): Promise<void> {
  const expected = lines * FIELDS.length
  await printRow('killed')
  const killedAt = performance.now()
  const elapsed = (): string => `${((performance.now() - killedAt) / 1000).toFixed(1)} s`
  const [node] = iotdb.dataNodes
  await node.kill()
  // The launcher may give up waiting before a large log has been replayed, so the count alone decides.
  const starting = node.restart().catch((error: Error) => console.error(error.message))
  let wrongAnswers = 0
  for (let count = await countValues(); count !== expected; count = await countValues()) {
    if (count !== undefined) wrongAnswers++
    if (performance.now() - killedAt > MOST_RESTART_MS)
      throw new Error(`${count ?? 'none'} of ${expected} values can be read after ${elapsed()}`)
    await sleep(500)
  }
  const event = `all points read after ${elapsed()}, and ${wrongAnswers} wrong counts before that`
  await starting
  await printRow(event)
}

try {
  console.log('| Minutes | Lines | Raft log, MB | Data, MB | Snapshots, MB | |')
  console.log('| ---: | ---: | ---: | ---: | ---: | --- |')
  for (let kill = 0; kill < options.kills; kill++) {
    await load()
    await killAndTime()
  }
} finally {
  await client.close()
  await iotdb.stop()
}

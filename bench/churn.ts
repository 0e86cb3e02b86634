// Containers come and go under a short retention, and the gateway reclaims their series. Some names return just when
// their series are due for removal, and every point that should still be there is read back.
import { setTimeout as sleep } from 'node:timers/promises'
import { Command } from 'commander'
import { startIotdb } from '../scripts/iotdb/launcher.js'
import { InfluxDB } from '../src/index.js'
import { openStore } from '../src/open/drivers.js'
import { openDatabase } from '../src/open/open.js'
import { parseStoreUrl } from '../src/open/store-url.js'
import { ORG, spawnGateway, TOKEN } from '../test/support/gateway.js'
import { median } from './measure.js'

const LIVE_PODS = 200
const NEW_PODS_A_SECOND = 5
const FIELDS = ['cpu', 'memory', 'disk', 'sent', 'received']
const RETENTION_SECONDS = 60
const RECLAIM_SECONDS = 20
const SECONDS_A_ROW = 60

const options = new Command('npx tsx bench/churn.ts')
  .description('Shows the number of series under steady churn.')
  .option('--store <url>', 'an empty store, with a path (default: start a local IoTDB)')
  .option('--minutes <number>', 'how long to run', Number, 10)
  .parse()
  .opts<{ store?: string; minutes: number }>()

const iotdb = options.store ? undefined : await startIotdb()
const address = options.store ?? `${iotdb?.url}/root.churn`
const url = parseStoreUrl(address)
const db = openDatabase(await openStore(url), url, console.error)
const bucket = await db.buckets.create({ name: 'pods', retentionSeconds: RETENTION_SECONDS })
const gateway = await spawnGateway(address, { flags: ['--reclaim-seconds', String(RECLAIM_SECONDS)] })
const client = new InfluxDB({ url: gateway.url, token: TOKEN, timeout: 60_000 })

async function write(pods: number[], time: number): Promise<void> {
  const fields = FIELDS.map((field) => `${field}=${Math.random()}`).join(',')
  const writeApi = client.getWriteApi(ORG, bucket.name, 'ms', { maxRetries: 0, flushInterval: 0 })
  writeApi.writeRecords(pods.map((pod) => `pod,node=n${pod % 10},pod=p${pod} ${fields} ${time}`))
  await writeApi.close()
}

async function countAt(time: number): Promise<number> {
  const query = `SELECT cpu FROM pod WHERE time = ${time}ms`
  return (await client.influxql(query, { database: bucket.name })).length
}

console.log(
  '| Minute | Series ever written | In the bucket | In the catalog | Write, median and worst | Points missing |',
)
const written: { time: number; points: number }[] = []
let [durations, missing] = [[] as number[], 0]
const startedAt = Date.now()
for (let second = 1; second <= options.minutes * 60; second++) {
  const oldest = second * NEW_PODS_A_SECOND
  const pods = Array.from({ length: LIVE_PODS }, (_, at) => oldest + at)
  const returning = oldest - (RETENTION_SECONDS + (second % RECLAIM_SECONDS) + 1) * NEW_PODS_A_SECOND
  if (returning > 0) pods.push(returning)
  const time = Date.now()
  await write(pods, time)
  durations.push(Date.now() - time)
  written.push({ time, points: pods.length })
  while (written[0].time < Date.now() - (RETENTION_SECONDS * 1000) / 2) {
    const [due] = written.splice(0, 1)
    missing += due.points - (await countAt(due.time))
  }
  if (second % SECONDS_A_ROW === 0) {
    const [own, all] = await Promise.all(
      [db.buckets.pathOf(bucket), url.prefix].map((path) => db.store.countSeries(path)),
    )
    const ever = (oldest + LIVE_PODS) * FIELDS.length
    const times = `${median(durations)} and ${Math.max(...durations)} ms`
    console.log(`| ${second / 60} | ${ever} | ${own} | ${all - own} | ${times} | ${missing} |`)
    durations = []
  }
  await sleep(startedAt + second * 1000 - Date.now())
}
for (const entry of gateway.logs) if (entry.level !== 'info') console.error(entry)
await gateway.close()
await db.store.close()
await iotdb?.stop()
process.exit(missing === 0 ? 0 : 1)

import { execFileSync } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { Command } from 'commander'
import { startIotdb } from '../scripts/iotdb/launcher.js'
import { startKafka } from '../scripts/kafka/launcher.js'
import { HOST } from '../scripts/kafka/settings.js'
import { InfluxDB } from '../src/index.js'
import { ORG, spawnGateway, TOKEN } from '../test/support/gateway.js'
import { median } from './measure.js'
import { Server } from './server.js'
import { batches, USUAL } from './workload.js'

const ROUNDS = 5

const options = new Command('npx tsx bench/pipes.ts')
  .description(
    'Measures what a pipe costs a write, and how fast it delivers. HOSTS and STEPS change the size.',
  )
  .option('--store <url>', 'the store (default: start a local IoTDB)')
  .option(
    '--kafka <host:port>',
    'the broker; topics named bench_… are left there (default: start a local one)',
  )
  .parse()
  .opts<{ store?: string; kafka?: string }>()
const size = {
  hosts: Number(process.env.HOSTS ?? USUAL.hosts),
  steps: Number(process.env.STEPS ?? USUAL.steps / 2),
}
const rows = size.hosts * size.steps

execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' })
const iotdb = options.store ? undefined : await startIotdb()
const kafka = options.kafka ? undefined : await startKafka()
const command = [fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))]
const gateway = await spawnGateway(options.store ?? iotdb?.url, { command })
const server = new Server(gateway.url, TOKEN, ORG)
const client = new InfluxDB({ url: gateway.url, token: TOKEN, timeout: 60_000 })

/** It names the pipe and the topic too. */
const bucket = `bench_${Date.now()}`
const sink = `sink = 'kafka://${options.kafka ?? `${HOST}:${kafka?.ports.plain}`}?topic_name=${bucket}'`
let nextStep = 0

/** Rows a second, at times that the bucket has not had. */
async function ingest(): Promise<number> {
  const bodies = Array.from(batches(size, nextStep), (text) => Buffer.from(text))
  nextStep += size.steps
  return (rows * 1000) / (await server.ingest(bucket, bodies))
}

/** Rows a second, from the first that the pipe has sent to the last. */
async function delivery(total: number): Promise<number> {
  let first: { at: number; sent: number } | undefined
  for (; ; await sleep(100)) {
    const [pipe] = await client.influxql(`SHOW PIPE ${bucket}`)
    if (pipe.retries || pipe.gaps) throw new Error(String(pipe.error_message))
    const now = { at: performance.now(), sent: Number(pipe.sent_rows) }
    if (first && now.sent >= total) return ((now.sent - first.sent) * 1000) / (now.at - first.at)
    if (now.sent > 0) first ??= now
  }
}

async function withPipe(table: string, more: string, task: () => Promise<void>): Promise<void> {
  await client.influxql(`CREATE PIPE ${bucket} FOR TABLE ${bucket}.${table} WITH ${sink}${more}`)
  await task().finally(() => client.influxql(`DROP PIPE ${bucket}`))
}

const rates = new Map<string, number[]>()

function note(name: string, rate: number): void {
  rates.set(name, [...(rates.get(name) ?? []), rate])
}

async function round(): Promise<void> {
  note('Ingest without a pipe', await ingest())
  await withPipe('other', '', async () => note('Ingest with a pipe on another measurement', await ingest()))
  await withPipe('cpu', ", enable = 'off'", async () => {
    note('Ingest with a covering pipe that is stopped', await ingest())
    await client.influxql(`ALTER PIPE ${bucket} SET enable = 'on'`)
    note('Delivery of a backlog', await delivery(rows))
  })
  await withPipe('cpu', '', async () => {
    const [written, delivered] = await Promise.all([ingest(), delivery(rows)])
    note('Ingest while delivering', written)
    note('Delivery while ingesting', delivered)
  })
}

try {
  const drop = await server.createBucket(bucket)
  await ingest()
  await withPipe('cpu', ", ignore_history = 'off'", async () =>
    note('Delivery of a snapshot, once and cold', await delivery(rows)),
  )
  // The cases take turns, so that warming up and the store's own background work touch all alike.
  for (let count = 0; count < ROUNDS; count++) await round()
  await drop()
  console.log(
    `| ${rows} rows of 10 tags and 10 fields | Rows a second, median | Least | Most |\n| --- | ---: | ---: | ---: |`,
  )
  for (const [name, own] of rates) {
    const figures = [median(own), Math.min(...own), Math.max(...own)]
    console.log(`| ${name} | ${figures.map((rate) => Math.round(rate).toLocaleString('en')).join(' | ')} |`)
  }
} finally {
  await gateway.close()
  await Promise.all([iotdb?.stop(), kafka?.stop()])
}

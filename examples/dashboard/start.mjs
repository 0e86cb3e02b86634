// Serves the dashboard, and feeds it sample data. INFLUX_URL names the store, by default sqlite::memory:.
// With iotdb+http://, the page goes straight to IoTDB. Otherwise it reads through a gateway, with a read-only token.
import { spawn } from 'node:child_process'
import { randomUUID } from 'node:crypto'
import { mkdtempSync, rmSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { createInterface } from 'node:readline'
import { setTimeout as delay } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { AuthorizationsAPI, BucketsAPI } from '@influxdata/influxdb-client-apis'
import { InfluxDB } from 'iotdb-influxdb-client'
import { build, preview } from 'vite'
import { history, readingsAt } from './sample-data.mjs'

const store = process.env.INFLUX_URL ?? 'sqlite::memory:'
const isDirect = store.startsWith('iotdb+http')
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit())

/** Runs `iotdb-influx serve`. */
function startGateway() {
  const home = dirname(createRequire(import.meta.url).resolve('iotdb-influxdb-client/package.json'))
  const token = randomUUID()
  const gateway = spawn(process.execPath, [join(home, 'dist/cli/main.js'), 'serve', '--port', '0'], {
    env: { ...process.env, IOTDB_INFLUX_STORE: store, IOTDB_INFLUX_TOKEN: token },
  })
  process.on('exit', () => gateway.kill())
  gateway.on('close', () => process.exit(1))
  return new Promise((resolve) => {
    createInterface(gateway.stderr).on('line', (line) => {
      if (line.includes('"message":"listening"')) resolve({ url: JSON.parse(line).url, token })
      else if (!line.includes('"level":"info"')) console.error(line)
    })
  })
}

async function readOnlyToken(admin) {
  const [{ id, orgID }] = (await new BucketsAPI(admin).getBuckets({ name: 'plant' })).buckets
  const permissions = [{ action: 'read', resource: { type: 'buckets', id, orgID } }]
  return (await new AuthorizationsAPI(admin).postAuthorizations({ body: { orgID, permissions } })).token
}

const settings = isDirect ? { url: store } : await startGateway()
const admin = new InfluxDB({ ...settings, timeout: 60_000 })
const writeApi = admin.getWriteApi('demo', 'plant', 'ms', { batchSize: 50_000 })
writeApi.writePoints(history(Date.now()))
await writeApi.flush()

process.env.VITE_INFLUX_URL = settings.url
if (!isDirect) process.env.VITE_INFLUX_TOKEN = await readOnlyToken(admin)
const outDir = mkdtempSync(join(tmpdir(), 'dashboard-'))
process.on('exit', () => rmSync(outDir, { recursive: true }))
const site = { root: fileURLToPath(new URL('.', import.meta.url)), build: { outDir }, logLevel: 'error' }
await build(site)
const { resolvedUrls } = await preview({
  ...site,
  preview: { host: '127.0.0.1', port: Number(process.env.PORT ?? 4173) },
})
console.log(`The dashboard is at ${resolvedUrls.local[0]}`)

for (;;) {
  writeApi.writePoints(readingsAt(Date.now()))
  // The client has logged a failure, and retries by itself.
  await Promise.allSettled([writeApi.flush(), delay(1000)])
}

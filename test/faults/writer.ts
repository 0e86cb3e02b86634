// A process that writes batches through the SDK, reads its own back, and reports each call to the harness.
import { setTimeout as sleep } from 'node:timers/promises'
import { ORG, TOKEN } from '../support/gateway.js'
import {
  BATCH_POINTS,
  BUCKET,
  judge,
  linesOf,
  measurementOf,
  queryOf,
  type Verdict,
  WRITER_SPAN,
} from './points.js'
import { sdkOf } from './product.js'

export type Report =
  | { readonly kind: 'calling' }
  | { readonly kind: 'acknowledged'; readonly batch: number }
  | { readonly kind: 'read'; readonly verdict: Verdict; readonly isLastStale: boolean }
  | { readonly kind: 'failed'; readonly status?: number; readonly message: string }

export interface WriterSettings {
  readonly checkout: string
  readonly url: string
  readonly writer: number
  readonly firstBatch: number
  readonly timeout: number
}

const PAUSE_MS = 200
const PAUSE_AFTER_FAILURE_MS = 200

const { checkout, url, writer, firstBatch, timeout }: WriterSettings = JSON.parse(process.argv[2])
const { InfluxDB, setLogger } = await sdkOf(checkout)
const client = new InfluxDB({ url, token: url.startsWith('http') ? TOKEN : undefined, timeout })
const acknowledged: number[] = []
setLogger({ warn() {}, error() {} })
process.on('disconnect', () => process.exit())

/** Resolves once the harness can no longer miss it, whenever this process is killed. */
function report(message: Report): Promise<unknown> {
  return new Promise((resolve) => process.send?.(message, resolve))
}

async function attempt(call: () => Promise<Report>): Promise<void> {
  await report({ kind: 'calling' })
  const outcome = await call().catch(
    (error): Report => ({ kind: 'failed', status: error.statusCode, message: error.message }),
  )
  await report(outcome)
  await sleep(outcome.kind === 'failed' ? PAUSE_AFTER_FAILURE_MS : PAUSE_MS)
}

async function write(batch: number): Promise<Report> {
  const writeApi = client.getWriteApi(ORG, BUCKET, 'ns', { maxRetries: 0, flushInterval: 0 })
  writeApi.writeRecords(linesOf(batch))
  await writeApi.close()
  acknowledged.push(batch)
  return { kind: 'acknowledged', batch }
}

async function read(measurement: string): Promise<Report> {
  const rows = await client
    .getQueryApi(ORG)
    .collectRows<Record<string, unknown>>(queryOf(measurement, writer))
  const expected = acknowledged.filter((batch) => measurementOf(batch) === measurement)
  const verdict = judge(rows, expected)
  // IoTDB answers last() from a cache, which a restart or a new leader must not leave behind the points.
  const lasts = await client
    .getQueryApi(ORG)
    .collectRows<{ _value: number }>(`${queryOf(measurement, writer)} |> last()`)
  const newest = Math.max(-1, ...expected.map((batch) => batch + BATCH_POINTS - 1))
  return { kind: 'read', verdict, isLastStale: Math.max(-1, ...lasts.map((row) => row._value)) < newest }
}

for (let count = firstBatch, calls = 0; ; calls++) {
  const batch = writer * WRITER_SPAN + count * BATCH_POINTS
  await attempt(() => write(batch))
  // A failed batch is sent again at times, and at times given up half stored.
  if (acknowledged.at(-1) === batch || calls % 5 === 0) count++
  if (calls % 3 === 0) await attempt(() => read(measurementOf(acknowledged.at(-1) ?? batch)))
}

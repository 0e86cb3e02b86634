import type { InfluxDB } from '@influxdata/influxdb-client'
import type { Sides } from './gateway.js'
import { type Comparison, time } from './measure.js'
import type { Server } from './server.js'
import { batches, fluxQueries, USUAL } from './workload.js'

/** Our built package in this process, against upstream's client talking to InfluxDB. */
export async function compareSdk({ ours, peer }: Sides, storeUrl: string): Promise<Comparison[]> {
  const [ourPackage, upstream] = await Promise.all([
    import('iotdb-influxdb-client'),
    import('@influxdata/influxdb-client'),
  ])
  const own = await measure(ours, new ourPackage.InfluxDB({ url: storeUrl, timeout: 120_000 }))
  const other = await measure(
    peer,
    new upstream.InfluxDB({ url: peer.url, token: peer.token, timeout: 120_000 }),
  )
  return Array.from(own, ([name, ms]) => ({ name, ours: ms, peer: other.get(name) ?? Number.NaN }))
}

async function measure(server: Server, client: InfluxDB): Promise<Map<string, number>> {
  const bucket = `bench_${Date.now()}`
  const drop = await server.createBucket(bucket)
  const records = Array.from(batches(USUAL), (text) => text.split('\n'))
  const writeApi = client.getWriteApi(server.org, bucket, 'ns', {
    batchSize: 5001,
    flushInterval: 0,
    maxRetries: 0,
  })
  const began = performance.now()
  for (const lines of records) {
    writeApi.writeRecords(lines)
    await writeApi.flush()
  }
  await writeApi.close()
  const timings = new Map([['writeRecords and flush', performance.now() - began]])
  const queryApi = client.getQueryApi(server.org)
  for (const [name, query] of Object.entries(fluxQueries(bucket))) {
    timings.set(name, (await time(() => queryApi.collectRows(query))).ms)
  }
  await drop()
  return timings
}

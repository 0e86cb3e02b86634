// Our built package in this process, talking to the store, against upstream's client talking to InfluxDB.
import type { InfluxDB } from '@influxdata/influxdb-client'
import type { Contest } from './contest.js'
import { bodiesOf } from './gateway.js'
import type { Table } from './report.js'
import type { Server } from './server.js'
import { BUCKET, type Query, type Write } from './task.js'
import { fluxQueries, type Size } from './workload.js'

const TIMEOUT_MS = 120_000

export async function compareSdk(contest: Contest, storeUrl: string, size: Size): Promise<Table[]> {
  const [ourPackage, upstream] = await Promise.all([
    import('iotdb-influxdb-client'),
    import('@influxdata/influxdb-client'),
  ])
  const clients = new Map<Server, InfluxDB>([
    [contest.ours, new ourPackage.InfluxDB({ url: storeUrl, timeout: TIMEOUT_MS })],
  ])
  function clientOf(server: Server): InfluxDB {
    const { url, token } = server
    const client = clients.get(server) ?? new upstream.InfluxDB({ url, token, timeout: TIMEOUT_MS })
    clients.set(server, client)
    return client
  }

  const ingestOf = (records: readonly string[][]): Write => ({
    name: 'writeRecords and flush',
    async write(server, bucket) {
      const options = { batchSize: 5001, flushInterval: 0, maxRetries: 0 }
      const writeApi = clientOf(server).getWriteApi(server.org, bucket, 'ns', options)
      for (const lines of records) {
        writeApi.writeRecords(lines)
        await writeApi.flush()
      }
      await writeApi.close()
    },
  })
  const queries = Object.entries(fluxQueries(BUCKET)).map(
    ([name, text]): Query<object[]> => ({
      name,
      kind: 'SDK',
      isOnlyCounted: true,
      ask: (server, bucket) =>
        clientOf(server).getQueryApi(server.org).collectRows(text.replace(BUCKET, bucket)),
      rowsOf: (rows) => rows.map(Object.values),
    }),
  )

  const records = bodiesOf(size).map((body) => String(body).split('\n'))
  await contest.warmWrites('sdk', [ingestOf(records.slice(0, Math.ceil(records.length / 10)))])
  // The gateway has no part in these, so the CPU columns would mislead.
  const [ingest, ...rows] = (await contest.run([ingestOf(records), ...queries])).map((row) => ({
    ...row,
    cpu: undefined,
  }))
  return [
    { title: 'SDK, ingest', rows: [ingest] },
    { title: 'SDK, collectRows', rows },
  ]
}

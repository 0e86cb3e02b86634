// A program for InfluxDB. It writes a file of line protocol, and prints every value that it reads back.
import { readFileSync } from 'node:fs'
import { InfluxDB } from '@influxdata/influxdb-client'

const client = new InfluxDB({ url: 'http://localhost:8086', token: 'my-token', timeout: 120_000 })

const writeApi = client.getWriteApi('my-org', 'telegraf', 'ns', { batchSize: 5000 })
writeApi.writeRecords(readFileSync(process.argv[2], 'utf8').trim().split('\n'))
await writeApi.close()

const rows = client
  .getQueryApi('my-org')
  .iterateRows('from(bucket: "telegraf") |> range(start: 0, stop: 2200-01-01)')
for await (const { values, tableMeta } of rows) {
  // As text, since upstream's own conversion rounds 64-bit integers.
  console.log(
    JSON.stringify(tableMeta.columns.map(({ label, dataType, index }) => [label, values[index], dataType])),
  )
}

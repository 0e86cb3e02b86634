// Connects as IoTDB's former Java adapter did, and asks in InfluxQL.
import { IoTDBInfluxDBFactory } from 'iotdb-influxdb-client'

// For IoTDB: INFLUX_URL=iotdb://localhost:6667
const client = IoTDBInfluxDBFactory.connect(process.env.INFLUX_URL ?? 'sqlite::memory:', 'root', 'root')

const writeApi = client.getWriteApi('plant', 'meters', 's')
writeApi.writeRecords([
  'meter,site=oslo pulses=9007199254740993i 1700000000',
  'meter,site=oslo pulses=9007199254740995i 1700000060',
  'meter,site=bergen pulses=12i 1700000000',
])
await writeApi.close()

const rows = await client.influxql('SELECT last(pulses) FROM meter WHERE site = $site', {
  database: 'meters',
  params: { site: 'oslo' },
})
console.log(rows)

// An InfluxDB app, but for its import and its URL. With INFLUX_URL=iotdb://root:root@localhost:6667 it runs on IoTDB.
import { flux, InfluxDB, Point } from 'iotdb-influxdb-client'

const client = new InfluxDB({
  url: process.env.INFLUX_URL ?? 'sqlite::memory:',
  token: process.env.INFLUX_TOKEN,
})
const [org, bucket] = ['school', 'monitor']

const points = [
  new Point('student').tag('name', 'A').tag('phone', 'B').tag('sex', 'C').floatField('score', 99),
  new Point('student').tag('address', 'D').floatField('score', 98),
  new Point('student')
    .tag('name', 'A')
    .tag('phone', 'B')
    .tag('sex', 'C')
    .tag('address', 'D')
    .floatField('score', 97),
]
const writeApi = client.getWriteApi(org, bucket, 'ms')
writeApi.writePoints(points)
await writeApi.close()

const rows = await client.getQueryApi(org).collectRows(flux`
  from(bucket: ${bucket})
    |> range(start: -1h)
    |> filter(fn: (r) => r._measurement == "student" and (r.name == "A" or r._value > 97))
    |> last()`)
console.table(rows, ['_time', 'name', 'phone', 'sex', 'address', '_field', '_value'])

// This much is new: where the points lie in IoTDB's tree.
const { series } = await client.explain({ write: points.join('\n'), bucket })
for (const { paths } of series) console.log(paths.score)

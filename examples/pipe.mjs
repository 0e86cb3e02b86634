// Pipes a bucket to Kafka, writes to it, and prints what arrives. First start a broker and a gateway:
//   npm run kafka
//   npx iotdb-influx serve --token secret
import { Consumer, stringDeserializers } from '@platformatic/kafka'
import { InfluxDB } from 'iotdb-influxdb-client'

const {
  INFLUX_URL = 'http://127.0.0.1:8086',
  INFLUX_TOKEN = 'secret',
  KAFKA = '127.0.0.1:9092',
} = process.env
const client = new InfluxDB({ url: INFLUX_URL, token: INFLUX_TOKEN })
const topic = `fast-pumps-${Date.now()}`

await client.influxql(
  `CREATE DATABASE plant;
   CREATE PIPE fast_pumps FOR TABLE plant.pump WHERE rpm > 900 WITH OPTIONS (sink = $sink)`,
  { params: { sink: `kafka://${KAFKA}?topic_name=${topic}` } },
)

const writer = client.getWriteApi('any', 'plant', 's')
writer.writeRecords(['pump,site=oslo rpm=1450i 1700000000', 'pump,site=rome rpm=600i 1700000000'])
await writer.close()

// The topic comes into being with its first message.
while (!(await client.influxql('SHOW PIPE fast_pumps'))[0].sent_rows) {
  await new Promise((resolve) => setTimeout(resolve, 200))
}

const consumer = new Consumer({
  clientId: 'example',
  groupId: topic,
  bootstrapBrokers: [KAFKA],
  deserializers: stringDeserializers,
  maxWaitTime: 500,
})
for await (const { value } of await consumer.consume({ topics: [topic], mode: 'earliest' })) {
  console.log(value)
  if (JSON.parse(value).change[0].kind === 'insert') break
}
await consumer.close(true)
await client.influxql('DROP PIPE fast_pumps')

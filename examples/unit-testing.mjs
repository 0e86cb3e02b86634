// Tests an app's real queries, without a server or a mock. Any test runner will do; this is Node's own.
import assert from 'node:assert/strict'
import { afterEach, test } from 'node:test'
import { flux, InfluxDB, Point } from 'iotdb-influxdb-client'

// The app, which would take its URL from its settings.
const client = new InfluxDB({ url: 'sqlite::memory:' })

async function record(room, celsius, time) {
  const writeApi = client.getWriteApi('home', 'climate', 's')
  writeApi.writePoint(new Point('air').tag('room', room).floatField('celsius', celsius).timestamp(time))
  await writeApi.close()
}

async function meanOf(room) {
  const [row] = await client.getQueryApi('home').collectRows(flux`
    from(bucket: "climate") |> range(start: 0) |> filter(fn: (r) => r.room == ${room}) |> mean()`)
  return row?._value
}

// Closing the store empties it, for every client of its URL.
afterEach(() => client.close())

test('averages one room', async () => {
  await record('kitchen', 20, 1)
  await record('kitchen', 23, 2)
  await record('cellar', 9, 2)
  assert.equal(await meanOf('kitchen'), 21.5)
})

test('knows nothing of a room without readings', async () => {
  await record('cellar', 9, 1)
  assert.equal(await meanOf('kitchen'), undefined)
})

// InfluxDB 1.8's names of buckets on the 2.x routes.
import { expect, test } from 'vitest'
import { permission, testApi } from './support.js'

const IOB = 'CREATE DATABASE iob WITH DURATION 60d NAME global'
const SPAN = { start: '1970-01-01T00:00:00Z', stop: '2200-01-01T00:00:00Z' }

const from = (name) => `from(bucket: "${name}") |> range(start: 0, stop: 2200-01-01)`
const namesIn = async ({ db }) => (await db.buckets.list()).map(({ name }) => name)

test.each([
  ['home/autogen', 'CREATE DATABASE home', 'home'],
  ['home/', 'CREATE DATABASE home', 'home'],
  ['iob', IOB, 'iob/global'],
  ['iob/', IOB, 'iob/global'],
])('%s is written, read and deleted after %s', async (name, statement, bucket) => {
  const server = testApi()
  const { influxql, write, flux, send } = server
  const [database] = name.split('/')
  const measurements = async () =>
    (await influxql(database, 'SHOW MEASUREMENTS')).json.results[0].series?.[0].values.flat()
  await influxql(database, statement)
  expect((await write(name, 'lamp v=1')).status).toBe(204)
  expect((await flux(from(name))).text).toContain('lamp')
  const schema = `import "influxdata/influxdb/schema"\nschema.measurements(bucket: "${name}", stop: 2200-01-01)`
  expect((await flux(schema)).text).toContain('lamp')
  await flux(`${from(name)} |> set(key: "_measurement", value: "copy") |> to(bucket: "${name}")`)
  expect(await measurements()).toEqual(['copy', 'lamp'])
  expect((await send(`POST /api/v2/delete?org=a&bucket=${name}`, { json: SPAN })).status).toBe(204)
  expect(await measurements()).toBeUndefined()
  expect(await namesIn(server)).toEqual([bucket])
})

test('a bucket with the exact name wins, even for a token that cannot see it', async () => {
  const { bucket, token, write, flux, send } = testApi()
  const [{ id }] = [await bucket('home'), await bucket('home/autogen')]
  await write('home', 'mapped v=1 1')
  await write('home/autogen', 'exact v=1 1')
  expect((await flux(from('home/autogen'))).text).not.toContain('mapped')
  const limited = (await token([permission('read', 'buckets', id), permission('write', 'buckets', id)])).token
  expect((await flux(from('home/autogen'), limited)).status).toBe(404)
  expect((await write('home/autogen', 'm v=1', limited)).status).toBe(403)
  const deletion = await send('POST /api/v2/delete?org=a&bucket=home/autogen', { json: SPAN, token: limited })
  expect(deletion.status).toBe(403)
  expect((await flux(from('home/'), limited)).text).toContain('mapped')
})

test('a write to the default policy of an unknown database creates that database', async () => {
  const server = testApi()
  expect((await server.write('home/', 'm v=1')).status).toBe(204)
  expect(await namesIn(server)).toEqual(['home'])
  expect((await testApi({ createBuckets: false }).write('home/', 'm v=1')).status).toBe(404)
})

test('the routes that manage buckets know only exact names', async () => {
  const { bucket, send } = testApi()
  await bucket('home')
  expect((await send('GET /api/v2/buckets?name=home/autogen')).json.buckets).toEqual([])
})

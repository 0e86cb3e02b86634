// InfluxDB 3's own JavaScript client, against a gateway.
import { InfluxDBClient, Point } from '@influxdata/influxdb3-client'
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest'
import { startTestGateway, type TestGateway, TOKEN } from '../test/support/gateway.js'

let gateway: TestGateway
beforeAll(async () => {
  gateway = await startTestGateway()
})
afterAll(() => gateway.close())

function clientOf(database) {
  const client = new InfluxDBClient({ host: gateway.url, token: TOKEN, database })
  onTestFinished(() => client.close())
  return client
}

async function rowsOf(db) {
  const url = `${gateway.url}/api/v3/query_influxql?${new URLSearchParams({ db, q: 'SELECT * FROM m' })}`
  return (await fetch(url, { headers: { authorization: `Bearer ${TOKEN}` } })).json()
}

test.each([
  ['plain', {}],
  ['v2', { useV2Api: true }],
  ['v3', { useV2Api: false, noSync: true, gzipThreshold: 0 }],
])('writes points: %s', async (database, options) => {
  const point = Point.measurement('m').setTag('k', 'a').setIntegerField('v', 3).setTimestamp(new Date(5000))
  await clientOf(database).write(point, undefined, undefined, options)
  expect(await rowsOf(database)).toEqual([
    { 'iox::measurement': 'm', time: '1970-01-01T00:00:05', k: 'a', v: 3 },
  ])
})

test('the good lines beside a bad one are stored, unless partial writes are declined', async () => {
  const client = clientOf('partial')
  const write = (lines, more) => client.write(lines, undefined, undefined, { useV2Api: false, ...more })
  await expect(write(['m v=1 1', 'm s="x",v= 2', 'm s="y" 3'], {})).rejects.toMatchObject({
    statusCode: 400,
    lineErrors: [{ lineNumber: 2, originalLine: 'm s="x",v= 2' }],
  })
  await expect(write(['m v=4 4', 'm'], { acceptPartial: false })).rejects.toMatchObject({ statusCode: 400 })
  await expect(write(['m v=5 5', ...Array(10_000).fill('m')], {})).rejects.toMatchObject({ statusCode: 400 })
  expect((await rowsOf('partial')).map(({ s, v }) => s ?? v)).toEqual([1, 'y'])
  expect(JSON.stringify(gateway.logs)).not.toContain('s=')
})

test('a query over Flight fails by name, and HTTP goes on', async () => {
  const client = clientOf('plain')
  for (const type of ['sql', 'influxql'])
    await expect(client.query('SELECT * FROM m', 'plain', { type }).next()).rejects.toMatchObject({
      code: 'UNIMPLEMENTED',
      message: expect.stringContaining('Arrow Flight is not supported'),
    })
  expect((await fetch(`${gateway.url}/ping`)).status).toBe(204)
})

import { once } from 'node:events'
import { type AddressInfo, createServer, type Socket } from 'node:net'
import { inspect } from 'node:util'
import * as nodeInflux from 'influx'
import { describe, expect, it, onTestFinished } from 'vitest'
import { routeToStore } from '../../src/client/node-influx/config.js'
import { InfluxDB as Client2 } from '../../src/index.js'
import { InfluxDB } from '../../src/influx.js'
import { randomHex } from '../../src/model/ids.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'

const newStore = () => `sqlite::memory:${randomHex(6)}`
const POINT = {
  measurement: 'pump',
  tags: { site: 'tromsø' },
  fields: { rpm: 1450 },
  timestamp: '1700000000123456789',
}

async function open(config: nodeInflux.ISingleHostConfig = {}) {
  const client = new InfluxDB({ host: newStore(), database: 'plant', ...config })
  onTestFinished(() => client.close())
  await client.createDatabase('plant')
  return client
}

it('writes and reads by GET and POST, to the nanosecond', async () => {
  const client = await open({ port: 8086, protocol: 'https' })
  expect(client).toBeInstanceOf(nodeInflux.InfluxDB)
  await client.writePoints([POINT])
  for (const method of ['GET', 'POST'] as const) {
    const [row] = await client.query<{ time: nodeInflux.INanoDate }>(
      'SELECT * FROM pump WHERE site = $site',
      {
        placeholders: { site: 'tromsø' },
        method,
      },
    )
    expect(row).toMatchObject({ site: 'tromsø', rpm: 1450 })
    expect(row.time.getNanoTime()).toBe(POINT.timestamp)
  }
  expect(await client.ping(5000)).toMatchObject([{ online: true, version: expect.any(String) }])
})

it('carries long queries, large answers and many requests at once', async () => {
  const client = await open()
  const batch = (from: number) =>
    Array.from({ length: 250 }, (_, at) => ({ ...POINT, timestamp: from * 250 + at + 1 }))
  await Promise.all(Array.from({ length: 20 }, (_, from) => client.writePoints(batch(from))))
  expect(await client.query(`SELECT * FROM pump WHERE site != '${'x'.repeat(40_000)}'`)).toHaveLength(5000)
})

it("fails with node-influx's own errors, and names the cause", async () => {
  const client = await open()
  await expect(client.query('SELEC')).rejects.toMatchObject({
    res: { statusCode: 400 },
    message: expect.stringContaining('found SELEC'),
  })
  await expect(client.query('SELECT * FROM m', { database: 'none' })).rejects.toBeInstanceOf(
    nodeInflux.ResultError,
  )
  await expect(new InfluxDB('sqlite:/no/such/folder/x').getDatabaseNames()).rejects.toThrow(
    'its folder must exist',
  )
  await expect(client.query('SHOW DATABASES', { signal: AbortSignal.abort() })).rejects.toMatchObject({
    name: 'AbortError',
  })
})

it('shares a store with the 2.x client, and empties it on close', async () => {
  const host = newStore()
  const client = await open({ host })
  await client.writePoints([POINT])
  expect(await new Client2(host).influxql('SELECT rpm FROM pump', { database: 'plant' })).toMatchObject([
    { rpm: 1450 },
  ])
  await client.close()
  expect(await client.getDatabaseNames()).not.toContain('plant')
})

it('is limited by an issued token, as the password or in a header', async () => {
  const host = newStore()
  await (await open({ host })).writePoints([POINT])
  const { transport } = new Client2(host)
  const { orgs } = await transport.request('/api/v2/orgs', '', { method: 'GET' })
  const permissions = [{ action: 'read', resource: { type: 'buckets' } }]
  const { token } = await transport.request(
    '/api/v2/authorizations',
    { orgID: orgs[0].id, permissions },
    { method: 'POST' },
  )
  const header = { options: { headers: { Authorization: `Token ${token}` } } }
  for (const login of [{ password: token }, header]) {
    const client = new InfluxDB({ host, database: 'plant', ...login })
    expect(await client.query('SELECT * FROM pump')).toHaveLength(1)
    await expect(client.writePoints([POINT])).rejects.toMatchObject({ res: { statusCode: 403 } })
  }
})

it('leaves a server to node-influx', async () => {
  const gateway = await startTestGateway()
  onTestFinished(() => gateway.close())
  await new InfluxDB(`${gateway.url.replace('//', `//u:${TOKEN}@`)}/plant`).createDatabase('plant')
  expect(await new Client2({ url: gateway.url, token: TOKEN }).influxql('SHOW DATABASES')).toContainEqual(
    expect.objectContaining({ name: 'plant' }),
  )
  expect(routeToStore({ host: 'iotdb' })).toBeUndefined()
})

describe('with a store that does not serve', () => {
  /** It accepts connections, and then does this with them. */
  async function listen(use: (socket: Socket) => void) {
    const server = createServer((socket) => {
      onTestFinished(() => void socket.destroy())
      use(socket)
    })
    await once(server.listen(0, '127.0.0.1'), 'listening')
    onTestFinished(() => void server.close())
    return `127.0.0.1:${(server.address() as AddressInfo).port}`
  }

  it('says why, without the password', async () => {
    const address = await listen((socket) => socket.destroy())
    const client = new InfluxDB(`iotdb://u:hunter2@${address}/plant`)
    const error = await client.writePoints([POINT]).catch((error) => error)
    expect(error.message).toContain('IoTDB')
    expect(inspect([client, error], { depth: 20 })).not.toContain('hunter2')
  })

  it("keeps to node-influx's timeout, or the URL's", async () => {
    const host = `iotdb://${await listen(() => {})}`
    for (const config of [{ host, pool: { requestTimeout: 50 } }, { host: `${host}?timeout=50` }]) {
      await expect(new InfluxDB(config).getDatabaseNames()).rejects.toThrow('Request timed out')
    }
  })
})

it.each([
  ['iotdb://h', undefined],
  ['iotdb://u:p@h:1/plant', 'plant'],
  ['iotdb://h/rootcause', 'rootcause'],
  ['iotdb://h/root.influx', undefined],
  ['iotdb+http://a/root.influx/plant?mergeTimes=true', 'plant'],
  ['sqlite://data/plant', undefined],
])('takes from %s the database %s', (url, database) => {
  expect(routeToStore(url)?.config).toMatchObject({ database })
})

it.each([
  [{ hosts: [{ host: 'sqlite::memory:' }, { host: 'localhost' }] }, 'all servers or all the same store'],
  [{ hosts: [{ host: 'iotdb://a' }, { host: 'iotdb://b' }] }, 'iotdb://a,b,c'],
  [{ host: 'iotdb://a', port: 6668 }, 'port belongs in its URL'],
  ['iotdb://u:1/secret@h', 'write / and ? in a password'],
  ['iotdb://h/plant?nope=1', 'Unknown option "nope"'],
])('refuses %j', (config, message) => {
  expect(() => new InfluxDB(config)).toThrow(message)
})

import { execFile } from 'node:child_process'
import { promisify } from 'node:util'
import { FieldType, InfluxDB } from 'influx'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { startTestGateway, type TestGateway, TOKEN } from '../test/support/gateway.js'
import { describeWith, program } from '../test/support/requirements.js'

const SHELL = program('influx')

let gateway: TestGateway
let port: string
beforeAll(async () => {
  gateway = await startTestGateway()
  port = new URL(gateway.url).port
})
afterAll(() => gateway.close())

test('the npm package influx creates, writes, queries, lists and drops', async () => {
  const influx = new InfluxDB({
    host: '127.0.0.1',
    port: Number(port),
    username: 'app',
    password: TOKEN,
    database: 'shop',
    schema: [
      {
        measurement: 'orders',
        tags: ['store'],
        fields: { total: FieldType.FLOAT, items: FieldType.INTEGER },
      },
    ],
  })
  expect(await influx.ping(5000)).toMatchObject([{ online: true }])
  await influx.createDatabase('shop')
  await influx.createRetentionPolicy('month', { duration: '30d', replication: 1, isDefault: true })
  await influx.alterRetentionPolicy('month', { duration: '60d', replication: 1 })
  expect(await influx.getDatabaseNames()).toContain('shop')
  expect([...(await influx.showRetentionPolicies())]).toMatchObject([
    { name: 'autogen', default: false },
    { name: 'month', duration: '1440h0m0s', default: true },
  ])

  const now = Date.now()
  const order = (store, total, age) => ({
    measurement: 'orders',
    tags: { store },
    fields: { total, items: 2 },
    timestamp: new Date(now - age),
  })
  await influx.writePoints([order('north', 10, 3000), order('north', 20, 2000), order("o'hare", 5.5, 1000)])
  const [latest] = await influx.query('select * from orders where store = $store order by desc limit 1', {
    placeholders: { store: "o'hare" },
  })
  expect({ ...latest, time: latest.time.getTime() }).toEqual({
    time: now - 1000,
    store: "o'hare",
    total: 5.5,
    items: 2,
  })
  const means = await influx.query('SELECT mean(total) FROM orders WHERE time > now() - 1h GROUP BY store')
  expect([...means]).toMatchObject([
    { store: 'north', mean: 15 },
    { store: "o'hare", mean: 5.5 },
  ])
  expect(await influx.getMeasurements()).toEqual(['orders'])
  await expect(influx.query('SELECT nope(total) FROM orders')).rejects.toThrow('undefined function nope()')

  await influx.dropSeries({
    measurement: (name) => name.name('orders'),
    where: (where) => where.tag('store').equals.value('north'),
  })
  expect(await influx.getSeries()).toEqual(["orders,store=o'hare"])
  await influx.dropMeasurement('orders')
  expect(await influx.getMeasurements()).toEqual([])
  await influx.dropRetentionPolicy('month')
  await influx.dropDatabase('shop')
  expect(await influx.getDatabaseNames()).not.toContain('shop')
})

describeWith(SHELL, 'the influx shell of 1.x', () => {
  async function shell(statements: string, ...flags: string[]) {
    const login = ['-host', '127.0.0.1', '-port', port, '-username', 'admin', '-password', TOKEN]
    return (await promisify(execFile)(SHELL.path, [...login, ...flags, '-execute', statements])).stdout
  }

  test('creates, inserts, selects, lists and drops', async () => {
    const inHome = (statements, ...flags) =>
      shell(statements, '-database', 'home', '-format', 'csv', ...flags)
    await shell('CREATE DATABASE home')
    await inHome('INSERT temp,room=hall v=18.5,n=9007199254740993i 1710496800000000000')
    await inHome('INSERT temp,room=attic v=24 1710496860000000000')
    expect(await inHome('SELECT * FROM temp', '-precision', 'rfc3339')).toBe(
      'name,time,n,room,v\ntemp,2024-03-15T10:00:00Z,9007199254740993,hall,18.5\ntemp,2024-03-15T10:01:00Z,,attic,24\n',
    )
    expect(await shell('SELECT max(v) FROM temp GROUP BY room', '-database', 'home')).toMatch(
      /tags: room=attic\n.*\n.*\n1710496860000000000 +24\n/,
    )
    expect(await inHome('SHOW TAG VALUES WITH KEY = room')).toBe(
      'name,key,value\ntemp,room,attic\ntemp,room,hall\n',
    )
    await expect(inHome('SELEKT 1')).rejects.toThrow(/SELEKT/)
    await shell('DROP DATABASE home')
    expect(await shell('SHOW DATABASES')).not.toContain('home')
  })
})

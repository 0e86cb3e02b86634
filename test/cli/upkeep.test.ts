import { expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { copyOfFile } from '../format/fixtures.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { exported, run, succeed, text, useScratch } from './support.js'

const scratch = useScratch()

const oldStore = () => copyOfFile('version-1.db')

async function serve(store, options) {
  const gateway = await startTestGateway(store, options)
  onTestFinished(gateway.close)
  const send = (method, path, body) =>
    fetch(gateway.url + path, { method, body, headers: { authorization: `Token ${TOKEN}` } })
  return { ...gateway, send, client: new InfluxDB({ url: gateway.url, token: TOKEN }) }
}

test('reclaim asks for an upgrade, after which the store is whole and its empty series go', async () => {
  const store = oldStore()
  const before = await exported(store, 'monitor')
  expect((await run('reclaim', '--store', store)).warnings).toContain('run iotdb-influx upgrade')
  expect(await succeed('upgrade', '--store', store)).toBe(text('The store now has storage format 2.'))
  expect(await succeed('upgrade', '--store', store)).toContain('already has')
  // The one that a field left behind when it changed its type.
  expect(await succeed('reclaim', '--store', store, '--bucket', 'monitor')).toBe(
    text('"monitor": 1 series removed'),
  )
  expect(await exported(store, 'monitor')).toBe(before)
  expect((await run('reclaim', '--store', store, '--bucket', 'nope', '--bucket', 'monitor')).error).toBe(
    'bucket "nope" not found',
  )
})

test('a gateway says once that it cannot reclaim in a store of format 1', async () => {
  const { logs } = await serve(oldStore(), { reclaimSeconds: 0.05 })
  const warnings = () => logs.filter(({ message }) => /until the store is upgraded/.test(message))
  await expect.poll(warnings, { timeout: 30_000 }).toHaveLength(1)
})

test("a gateway reclaims by itself, which makes room under a bucket's limit", async () => {
  const { send, client, db } = await serve(scratch.newStore(), { reclaimSeconds: 0.05 })
  const write = (lines) => send('POST', '/api/v2/write?org=acme&bucket=pods', lines)
  await write('m,pod=a v=1 1\nm,pod=b v=1 1')
  const { id } = await db.buckets.byName('pods')
  const limit = (maxSeries) => send('PATCH', `/api/v2/buckets/${id}`, JSON.stringify({ maxSeries }))
  expect((await limit(-1)).status).toBe(422)
  expect(await (await limit(2)).json()).toMatchObject({ maxSeries: 2 })

  const refused = await write('m,pod=c v=1 2\nm,pod=b v=2 2')
  expect(refused.status).toBe(422)
  expect((await refused.json()).message).toMatch(/partial write: .*limit of 2 series.*tag "pod".* dropped=1/)
  await client.influxql("DELETE FROM m WHERE pod = 'a'", { database: 'pods' })
  await expect.poll(async () => (await write('m,pod=c v=1 2')).status, { timeout: 30_000 }).toBe(204)
  expect(await client.influxql('SELECT count(v) FROM m', { database: 'pods' })).toMatchObject([{ count: 3 }])
  expect(await (await limit(0)).json()).not.toHaveProperty('maxSeries')
})

describeWith(IOTDB, 'on IoTDB', () => {
  test('a path without a store is named as such, and one inside a bucket is a problem', async () => {
    const store = withUniquePrefix((await sharedIotdb()).url)
    for (const command of ['reclaim', 'upgrade'])
      expect((await run(command, '--store', store)).error).toContain('no store at this URL')
    expect(await succeed('doctor', store, '--no-probe')).toContain('no store at this URL')
    await succeed('write', '--store', store, '--bucket', 'outer', scratch.file('a.lp', 'm v=1 1'))
    expect((await run('doctor', `${store}.outer`, '--no-probe')).out).toMatch(
      /problem .*inside the bucket "outer"/,
    )
  })
})

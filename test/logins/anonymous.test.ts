import { expect, test } from 'vitest'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { permission } from '../api/support.js'
import { basic, loginApi, PASSWORD, POINT, query } from './support.js'

async function openGateway(options = {}) {
  const api = loginApi({
    anonymous: { read: ['both', 'shown', 'part/long'], write: ['both', 'inbox', 'missing'] },
    ...options,
  })
  for (const name of ['both', 'both/long', 'shown', 'inbox', 'part', 'part/long', 'private'])
    await api.write(name, POINT.body)
  return { ...api, nobody: api.as({}) }
}

test.each([
  ['both', '', true, true],
  ['both', 'long', true, true],
  ['shown', '', true, false],
  ['inbox', '', false, true],
  ['part', 'long', true, false],
  ['part', '', false, false],
  ['private', '', false, false],
])('%s/%s: reading is %s, and writing %s', async (db, rp, reads, writes) => {
  const { nobody } = await openGateway()
  const flux = { json: { query: `from(bucket: "${db}/${rp}") |> range(start: 0)` } }
  expect((await nobody(`${query(db, 'SELECT v FROM m')}&rp=${rp}`)).text.includes('series')).toBe(reads)
  expect((await nobody('POST /api/v2/query?org=a', flux)).status).toBe(reads ? 200 : 404)
  expect((await nobody(`POST /write?db=${db}&rp=${rp}`, POINT)).status).toBe(writes ? 204 : 401)
  expect((await nobody(`POST /api/v2/write?org=a&bucket=${db}/${rp}`, POINT)).status).toBe(writes ? 204 : 401)
})

test('nothing is managed or deleted', async () => {
  const { nobody, db, influxql } = await openGateway()
  const { id } = await db.buckets.byName('both')
  const statements = [
    'DROP DATABASE both',
    'CREATE DATABASE missing',
    'CREATE DATABASE both WITH DURATION 1d',
    'ALTER RETENTION POLICY autogen ON both DURATION 8d',
    'DELETE FROM m',
    'DROP SERIES FROM m',
    'SHOW QUERIES',
    'KILL QUERY 1',
    'SHOW USERS',
    "CREATE USER u WITH PASSWORD 'p' WITH ALL PRIVILEGES",
  ]
  const requests = [
    ...statements.map((statement) => [query('both', statement)]),
    [`DELETE /api/v2/buckets/${id}`],
    [
      'POST /api/v2/delete?org=a&bucket=both',
      { start: '1970-01-01T00:00:00Z', stop: '2100-01-01T00:00:00Z' },
    ],
    ['POST /api/v2/users', { name: 'u' }],
    [
      'POST /api/v2/authorizations',
      { orgID: ORGANIZATION_ID, permissions: [permission('read', 'buckets', id)] },
    ],
    ['GET /api/v2/me'],
  ]
  for (const [line, json] of requests) expect((await nobody(line, { json })).status, line).toBe(401)
  expect((await nobody('POST /write?db=missing', POINT)).status).toBe(404)
  expect((await influxql('both', 'SELECT v FROM m')).text).toContain('series')
})

test("a collector's opening CREATE DATABASE succeeds, and SHOW DATABASES names what is open", async () => {
  const { nobody } = await openGateway()
  expect((await nobody(query('', 'CREATE DATABASE inbox'))).json).toEqual({ results: [{ statement_id: 0 }] })
  const { values } = (await nobody(query('', 'SHOW DATABASES'))).json.results[0].series[0]
  expect(values.flat()).toEqual(['both', 'shown', 'inbox', 'part'])
})

test('wrong credentials are as good as none, but for a revoked token', async () => {
  const { as, run, token, send } = await openGateway()
  await run(`CREATE USER ann WITH PASSWORD '${PASSWORD}'; GRANT WRITE ON private TO ann`)
  const statuses = (authorization) =>
    Promise.all(
      ['inbox', 'private'].map(
        async (db) => (await as({ authorization })(`POST /write?db=${db}`, POINT)).status,
      ),
    )
  for (const wrong of [basic('root', 'root'), basic('ann', 'wrong'), 'Token leftover'])
    expect(await statuses(wrong)).toEqual([204, 401])
  expect(await statuses(basic('ann'))).toEqual([204, 204])
  const revoked = await token([permission('write', 'buckets')])
  await send(`DELETE /api/v2/authorizations/${revoked.id}`)
  expect(await statuses(`Token ${revoked.token}`)).toEqual([401, 401])
})

test('a page that CORS keeps out cannot write either', async () => {
  const { as } = await openGateway({ corsOrigins: ['https://app.example'] })
  const status = async (origin) => (await as({ origin })('POST /write?db=inbox', POINT)).status
  expect([await status('https://app.example'), await status('https://other.example')]).toEqual([204, 401])
})

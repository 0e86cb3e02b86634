// Where the API departs from InfluxDB 2.9 on purpose. docs/api.md lists the same.
import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { readLines } from '../support/database.js'
import { permission, testApi } from './support.js'

const names = async ({ db }) => (await db.buckets.list()).map((bucket) => bucket.name)
const linesIn = async (db) => readLines(db, await db.buckets.byName('b'))
const ALL_TIME = { start: '1970-01-01T00:00:00Z', stop: '2100-01-01T00:00:00Z' }

test('writes create a missing bucket, once', async () => {
  const server = testApi()
  const answers = await Promise.all(
    [1, 2, 3].flatMap((n) => [
      server.write('new', `m v=1 ${n}`),
      server.send('POST /write?db=old', { body: `m v=1 ${n}` }),
    ]),
  )
  expect(answers.map(({ status }) => status)).toEqual(Array(6).fill(204))
  expect((await names(server)).sort()).toEqual(['new', 'old'])
})

test.each([
  ['an id', 'POST /api/v2/write?org=a&bucket=00000000000000a1', 404],
  ['a reserved name', 'POST /api/v2/write?org=a&bucket=_x', 400],
  ['a policy', 'POST /write?db=x&rp=weekly', 404],
  ['a request that is refused', 'POST /api/v2/write?org=a&bucket=x&precision=days', 400],
])('no bucket is created for %s', async (_, line, status) => {
  const server = testApi()
  expect((await server.send(line, { body: 'm v=1' })).status).toBe(status)
  expect(await names(server)).toEqual([])
})

test('a new store has no system buckets', async () => {
  expect((await testApi().send('GET /api/v2/buckets')).json.buckets).toEqual([])
})

test('creating buckets on a write can be turned off', async () => {
  const { write, send } = testApi({ createBuckets: false })
  expect((await write('x', 'm v=1')).json).toEqual({ code: 'not found', message: 'bucket "x" not found' })
  expect((await send('POST /write?db=x', { body: 'm v=1' })).json.message).toBe('database not found: x')
})

test('the organization answers to any name, and writes take any id', async () => {
  const { send } = testApi()
  const { orgs } = (await send('GET /api/v2/orgs?org=my%20org')).json
  expect(orgs).toMatchObject([{ id: ORGANIZATION_ID, name: 'my org' }])
  for (const org of ['org=', 'org=other', 'orgID=00000000000000a1'])
    expect((await send(`POST /api/v2/write?bucket=b&${org}`, { body: 'm v=1' })).status).toBe(204)
})

test('the 1.x write has the precisions of 1.x, and refuses others', async () => {
  const { send, db } = testApi()
  for (const unit of ['u', 'm', 'h']) await send(`POST /write?db=b&precision=${unit}`, { body: 'm v=1 1' })
  expect(await linesIn(db)).toEqual(['m v=1 1000', 'm v=1 60000000000', 'm v=1 3600000000000'])
  expect((await send('POST /write?db=b&precision=days', { body: 'm v=1 1' })).status).toBe(400)
})

test.each([
  ['plain text', Buffer.from('m v=1')],
  ['cut short', gzipSync('m v=1').subarray(0, 14)],
])('gzip that is %s is a 400, which no client retries', async (_, body) => {
  const answer = await testApi().send('POST /write?db=b', { body, headers: { 'content-encoding': 'gzip' } })
  expect(answer).toMatchObject({ status: 400, json: { message: expect.stringContaining('gzip') } })
})

test('a bucket needs a name, and takes any retention whatever its shard group', async () => {
  const { send, bucket } = testApi()
  await expect(bucket('')).rejects.toThrow(/^400 .*name is required/)
  const json = { retentionRules: [{ type: 'expire', everySeconds: 60 }] }
  expect((await send(`PATCH /api/v2/buckets/${(await bucket('b')).id}`, { json })).json).toMatchObject(json)
})

test('a delete takes keywords as keys, and refuses every test of _field', async () => {
  const { send, write, db } = testApi()
  await write('b', 'm,name=a v=1 1\nm,name=b v=2 1')
  const remove = (predicate) =>
    send('POST /api/v2/delete?org=a&bucket=b', { json: { ...ALL_TIME, predicate } })
  expect((await remove('_field!="w"')).status).toBe(501)
  expect((await remove('name="a"')).status).toBe(204)
  expect(await linesIn(db)).toEqual(['m,name=b v=2 1'])
})

test('a virtual mapping that is made the default is stored, and serves', async () => {
  const { send, bucket, db } = testApi()
  const { id } = await bucket('db/weekly')
  const { json } = await send(`PATCH /api/v2/dbrps/${id}?org=a`, { json: { default: true } })
  expect(json.content).toMatchObject({ default: true, virtual: false, bucketID: id })
  expect((await db.mappings.resolve('db')).id).toBe(id)
})

test('a permission that names its bucket without an id is refused, not widened', async () => {
  const byName = { action: 'read', resource: { type: 'buckets', name: 'b' } }
  await expect(testApi().token([byName])).rejects.toThrow(/^400 .*needs the id/)
})

test('a query answers even when no content is preferred', async () => {
  const json = { query: 'import "array"\narray.from(rows: [{a: 1}])' }
  const headers = { prefer: 'return-no-content' }
  const { text } = await testApi().send('POST /api/v2/query?org=a', { json, headers })
  expect(text.trim()).toBe(',result,table,a\r\n,_result,0,1')
})

test('an inactive token is told so, where InfluxDB would find nothing', async () => {
  const { send, created } = testApi()
  const permissions = [permission('read', 'buckets')]
  const { token } = await created('authorizations', { permissions, status: 'inactive' })
  const answer = await send('GET /api/v2/buckets', { token })
  expect(answer).toMatchObject({ status: 401, json: { message: 'token is inactive' } })
})

test.each([
  'GET /api/v2/tasks',
  'POST /api/v2/tasks/00000000000000a1/runs',
  'POST /api/v2/orgs',
  `GET /api/v2/orgs/${ORGANIZATION_ID}/logs`,
  'GET /api/v2/buckets/00000000000000a1/members',
  'POST /api/v2/query/ast',
  'GET /debug/vars',
])('%s is refused by name', async (line) => {
  const { status, json } = await testApi().send(`${line}?p=hidden`)
  expect([status, json.message]).toEqual([501, `${line} is not supported by iotdb-influxdb-client`])
})

test('a write creates no plant beside plant/autogen, which would split a 1.x database', async () => {
  const [missing, twin] = ['plant', 'plant/autogen']
  const { bucket, write } = testApi()
  await bucket(twin)
  const { status, json } = await write(missing, 'm v=1')
  expect([status, json.message]).toEqual([404, `bucket "${missing}" not found: is it "${twin}"?`])
  expect((await write('plant/weekly', 'm v=1')).status).toBe(204)
})

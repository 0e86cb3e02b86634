// The routes of InfluxDB 3. No server of that version was recorded, so these pin our own answers.
import { expect, test } from 'vitest'
import { permission, testApi } from './support.js'

const DATABASE = '/api/v3/configure/database'

function server() {
  const api = testApi()
  const writeLp = (query, body, token?) => api.send(`POST /api/v3/write_lp?${query}`, { body, token })
  const query = (q, more = {}, token?) =>
    api.send('POST /api/v3/query_influxql', { json: { db: 'db', q, ...more }, token })
  return { ...api, writeLp, query }
}

test('each line has the precision that its time suggests, unless one is named', async () => {
  const { writeLp, query } = server()
  const lines = ['1700000000', '1700000000100', '1700000000200300', '1700000000300000004']
  expect((await writeLp('db=db', lines.map((time) => `m v=1 ${time}`).join('\n'))).status).toBe(204)
  await writeLp('db=db&precision=millisecond', 'm v=1 5')
  expect((await query('SELECT v FROM m')).json.map(({ time }) => time)).toEqual([
    '1970-01-01T00:00:00.005',
    ...['', '.100', '.200300', '.300000004'].map((fraction) => `2023-11-14T22:13:20${fraction}`),
  ])
})

test('a failed write is a 400 with an error', async () => {
  const { writeLp } = server()
  await writeLp('db=db', 'm v=1')
  for (const [query, body] of [
    ['', 'm v=1'],
    ['db=db&precision=h', 'm v=1'],
    ['db=db&accept_partial=False', 'm v=1'],
    ['db=db', 'm'],
    ['db=db', 'm v=1i'],
  ])
    expect(await writeLp(query, body)).toMatchObject({ status: 400, json: { error: expect.any(String) } })
})

test('a write names both its malformed lines and its refused points', async () => {
  const { writeLp } = server()
  await writeLp('db=db', 'm v=1')
  expect((await writeLp('db=db', 'bad\nm v="s"\nm v=9')).json).toMatchObject({
    error: expect.stringMatching(/^partial write .* type conflict.* dropped=1$/),
    data: [{ line_number: 1, original_line: 'bad' }],
  })
})

test('rows are flat, keep their types and have no nulls', async () => {
  const { writeLp, query, api, send } = server()
  await writeLp('db=db', 'm,k=a f=20,i=3i 1\nm s="x" 2')
  const rows = [
    '{"iox::measurement":"m","time":"1970-01-01T00:00:02","s":"x"}',
    '{"iox::measurement":"m","k":"a","time":"1970-01-01T00:00:01","f":20.0,"i":3}',
  ]
  const q = 'SELECT * FROM m GROUP BY k'
  expect((await query(q)).text).toBe(`[${rows}]`)
  const url = `/api/v3/query_influxql?${new URLSearchParams({ db: 'db', q, format: 'jsonl' })}`
  let text = ''
  for await (const part of (
    await api.handle({ method: 'GET', url, headers: { authorization: 'Bearer secret' } })
  ).body)
    text += typeof part === 'string' ? part : Buffer.from(part)
  expect(text).toBe(`${rows.join('\n')}\n`)
  expect((await query('SELECT * FROM none')).json).toEqual([])
  expect((await query('SHOW TAG KEYS')).json).toEqual([{ 'iox::measurement': 'm', tagKey: 'k' }])
  expect((await query('SHOW DATABASES')).json).toEqual([{ 'iox::database': 'db', deleted: false }])
  await writeLp('db=db', 'n v=1 1700000000000000001')
  const body = '{"db":"db","q":"SELECT v FROM n WHERE time = $t","params":{"t":1700000000000000001}}'
  expect((await send('POST /api/v3/query_influxql', { body })).json).toHaveLength(1)
})

test('what a query cannot do is an HTTP error', async () => {
  const { writeLp, query } = server()
  await writeLp('db=db', 'm v=1')
  const replies = [
    await query('SELEC'),
    await query('SHOW DATABASES; SHOW DATABASES'),
    await query('SELECT * FROM m', { db: 'none' }),
    await query('DROP DATABASE db'),
    await query('SELECT * FROM m', { format: 'parquet' }),
  ]
  expect(replies.map(({ status }) => status)).toEqual([400, 400, 404, 501, 501])
})

test('databases are created, listed and dropped', async () => {
  const { send, db } = server()
  const create = async (json) => (await send(`POST ${DATABASE}`, { json })).status
  expect(await create({ db: 'b', retention_period: '1week 2d' })).toBe(200)
  expect([await create({ db: 'a' }), await create({ db: 'a' })]).toEqual([200, 409])
  for (const retention_period of ['soon', '0d', '3x'])
    expect(await create({ db: 'c', retention_period })).toBe(400)
  expect((await db.buckets.byName('b')).retentionSeconds).toBe(9 * 86_400)
  expect((await send(`GET ${DATABASE}?format=json`)).json).toEqual([
    { 'iox::database': 'a' },
    { 'iox::database': 'b' },
  ])
  const drop = async (query) => (await send(`DELETE ${DATABASE}?${query}`)).status
  expect([await drop('db=a&hard_delete_at=never'), await drop('db=a'), await drop('db=a')]).toEqual([
    501, 200, 404,
  ])
})

test("a limited token reaches no other's database", async () => {
  const { bucket, token, writeLp, query, send } = server()
  const [{ id }] = [await bucket('own'), await bucket('db')]
  const limited = (await token([permission('read', 'buckets', id), permission('write', 'buckets', id)])).token
  const replies = [
    await writeLp('db=db', 'm v=1', limited),
    await query('SELECT * FROM m', {}, limited),
    await send(`DELETE ${DATABASE}?db=db`, { token: limited }),
    await send(`POST ${DATABASE}`, { json: { db: 'new' }, token: limited }),
  ]
  expect(replies.map(({ status }) => status)).toEqual([403, 404, 404, 401])
  expect((await send(`GET ${DATABASE}`, { token: limited })).json).toEqual([{ 'iox::database': 'own' }])
})

test("only InfluxDB 3's clients may leave the organization out of a 2.x write", async () => {
  const write = async (agent) =>
    (
      await testApi().send('POST /api/v2/write?bucket=db', {
        body: 'm v=1',
        headers: { 'user-agent': agent },
      })
    ).status
  expect([await write('influxdb3-js/2.3.0'), await write('curl/8')]).toEqual([204, 400])
})

test.each(['/api/v3/query_sql', '/api/v3/configure/table', '/arrow.flight.protocol.FlightService/DoGet'])(
  '%s is refused by name',
  async (path) => {
    const { status, json } = await testApi().send(`POST ${path}`)
    expect([status, path.startsWith('/api/v3') ? json.error : json.message]).toEqual([
      501,
      `POST ${path} is not supported by iotdb-influxdb-client`,
    ])
  },
)

import { expect, test } from 'vitest'
import { InfluxError } from '../../src/model/errors.js'
import { textOf } from '../api/support.js'
import { databaseWith } from './support.js'

const MANY = Array.from({ length: 30_000 }, (_, time) => `m v=${30_000 - time - 1} ${time}`)

test('integers are exact, and `exact` tells large floats from them', async () => {
  const { ask } = await databaseWith(['m f=1e18,i=9223372036854775807i,u=18446744073709551615u 1'])
  const integers = '9223372036854775807,18446744073709551615]'
  expect((await ask('SELECT * FROM m')).text).toContain(`[1,1000000000000000000,${integers}`)
  expect((await ask('SELECT * FROM m', { exact: 'true' })).text).toContain(`[1,1e+18,${integers}`)
})

test('a long reply comes in pieces, whole or chunked', async () => {
  const { open } = await databaseWith(MANY)
  const pieces = []
  for await (const piece of (await open('SELECT v FROM m')).body) pieces.push(piece)
  expect(pieces.length).toBeGreaterThan(2)
  expect(JSON.parse(Buffer.concat(pieces).toString()).results[0].series[0].values).toHaveLength(MANY.length)

  const chunks = (await textOf((await open('SELECT v FROM m', { chunked: 'true', chunk_size: '7000' })).body))
    .trim()
    .split('\n')
  const sizes = chunks.map((chunk) => JSON.parse(chunk).results[0].series[0].values.length)
  expect(sizes).toEqual([7000, 7000, 7000, 7000, 2000])
})

test('a statement that fails after rows have gone out still carries its error', async () => {
  const { result } = await databaseWith(MANY)
  expect(await result('SELECT ln(v) FROM m')).toMatchObject({
    error: 'json: unsupported value: -Inf',
    series: [{ name: 'm' }],
  })
})

test('a store that is away is a 503', async () => {
  const { db, ask } = await databaseWith(['m v=1 1'])
  db.schema = () => Promise.reject(new InfluxError('unavailable', 'the store is away'))
  expect((await ask('SELECT * FROM m')).status).toBe(503)
})

test('a query can come as an uploaded file', async () => {
  const { send } = await databaseWith(['m v=1 1'])
  const form = new FormData()
  form.set('q', new Blob(['SELECT v FROM m']), 'query.txt')
  const request = new Response(form)
  const headers = { 'content-type': request.headers.get('content-type') }
  const { json } = await send('POST /query?db=db&epoch=ns', {
    headers,
    body: new Uint8Array(await request.arrayBuffer()),
  })
  expect(json.results[0].series[0].values).toEqual([[1, 1]])
  expect((await send('POST /query?db=db', { headers, body: 'nonsense' })).status).toBe(400)
})

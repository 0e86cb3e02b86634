// `message-pack.json` holds points, queries, and the bytes with which InfluxDB 2.9.1 answered them.
import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { databaseWith } from './support.js'

const { lines, cases } = JSON.parse(readFileSync(new URL('message-pack.json', import.meta.url), 'utf8'))
const TYPE = 'application/x-msgpack'

async function packed({ open }, { q, ...parameters }) {
  const { status, headers, body } = await open(q, { epoch: '', ...parameters }, { accept: TYPE })
  expect([status, headers['content-type']]).toEqual([200, TYPE])
  const parts = []
  for await (const part of body) parts.push(part)
  return Buffer.concat(parts)
}

test.each(cases)('$parameters.q', async ({ parameters, hex }) => {
  expect((await packed(await databaseWith(lines), parameters)).toString('hex')).toBe(hex)
})

test('a document counts against the rows in memory, and chunks do so one at a time', async () => {
  const points = Array.from({ length: 300 }, (_, at) => `m v=1 ${at}`)
  const database = await databaseWith(points, { limits: { ...DEFAULT_LIMITS, maxRowsInMemory: 200 } })
  const q = 'SELECT v FROM m'
  expect((await packed(database, { q })).toString()).toContain('maxRowsInMemory')
  const chunks = (await packed(database, { q, chunked: 'true', chunk_size: '50' })).toString()
  expect([chunks.match(/results/g).length, chunks.includes('error')]).toEqual([6, false])
})

test('more rows than 16 bits can count', async () => {
  const database = await databaseWith(['m v=1 0'])
  const q = 'SELECT count(v) FROM m WHERE time >= 0 AND time < 70000 GROUP BY time(1ns)'
  expect((await packed(database, { q })).toString('latin1')).toContain('values\xdd\x00\x01\x11\x70')
})

test("Python's client gets its chunks as JSON, since it cannot read them otherwise", async () => {
  const { open } = await databaseWith(['m v=1 0'])
  const headers = { accept: TYPE, 'user-agent': 'python-requests/2.32.3' }
  const typeOf = async (parameters) =>
    (await open('SELECT v FROM m', parameters, headers)).headers['content-type']
  expect([await typeOf({ chunked: 'true' }), await typeOf({})]).toEqual(['application/json', TYPE])
})

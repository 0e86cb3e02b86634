import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { replyToCommand } from '../../src/dialects/opentsdb/telnet.js'
import { dialectRoutes } from '../../src/dialects/routes.js'
import { Conversation } from '../../src/dialects/tdengine/conversation.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { testApi } from '../api/support.js'
import { damaged, fuzzRuns } from '../support/fuzz.js'

const moreRoutes = async () => dialectRoutes('tsdb')
const point = (at, value = at) => ({ metric: 'm', timestamp: 1_700_000_000 + at, value, tags: { a: 'b' } })
const seeded = () => ({ seed: 1, numRuns: fuzzRuns(300) })

test('a huge put is stored in parts, and a bad row of a later part is reported once', async () => {
  const { send, influxql, db } = testApi({ moreRoutes })
  const parts = vi.spyOn(db, 'write')
  const json = Array.from({ length: 50_003 }, (_, at) => point(at, at === 30_000 ? 'x' : 1))
  const answer = await send('POST /api/put?details', { json })
  expect(answer.json).toMatchObject({ success: 50_002, failed: 1, errors: [{ datapoint: json[30_000] }] })
  expect(parts.mock.calls.map(([, [block]]) => block.keys.length)).toEqual([25_000, 25_000, 2])
  const { results } = (await influxql('tsdb', 'SELECT count(*) FROM m')).json
  expect(results[0].series[0].values[0][1]).toBe(50_002)
})

test('long rows make smaller parts, and rows without a time have the same one in all of them', async () => {
  const { send, db } = testApi({ moreRoutes })
  const parts = vi.spyOn(db, 'write').mockResolvedValue({ written: 0, refusals: [] })
  await send('POST /influxdb/v1/write?db=b', { body: `m s="${'x'.repeat(2 ** 20)}"\n`.repeat(9) })
  const times = parts.mock.calls.map(([, [block]]) => [...block.times])
  expect(times.map(({ length }) => length)).toEqual([8, 1])
  expect(new Set(times.flat()).size).toBe(1)
})

test('a long series is answered whole and in order, as an object or as arrays', async () => {
  const { send } = testApi({ moreRoutes })
  const points = Array.from({ length: 9000 }, (_, at) => point(at))
  await send('POST /api/put', { json: points })
  const json = { start: points[0].timestamp, queries: [{ metric: 'm', aggregator: 'sum' }] }
  const pairs = points.map(({ timestamp, value }) => [timestamp, value])
  expect((await send('POST /api/query?arrays', { json })).json[0].dps).toEqual(pairs)
  expect((await send('POST /api/query', { json })).json[0].dps).toEqual(Object.fromEntries(pairs))
})

test('a put that passes the limit of rows in a later part stores nothing', async () => {
  const { send, db } = testApi({ moreRoutes, limits: { ...DEFAULT_LIMITS, maxDialectRows: 25_001 } })
  const json = Array.from({ length: 25_002 }, (_, at) => point(at))
  expect((await send('POST /api/put', { json })).status).toBe(413)
  expect(await db.buckets.byName('tsdb')).toBeUndefined()
})

test('a huge write stays whole where the store would cut its times', async () => {
  const { send, db } = testApi({ moreRoutes })
  vi.spyOn(db.store, 'facts').mockResolvedValue({ ...(await db.store.facts()), precision: 'ms' })
  const lines = Array.from({ length: 25_002 }, (_, at) => `m,a=b v=1 ${1_700_000_000_000 + at}000000`)
  const body = [...lines, 'm,a=b v=2 1700000000005000001'].join('\n')
  const { json } = await send('POST /api/v2/dialects/write?bucket=b&dialect=tdengine&precision=ns', { body })
  expect(json.message).toMatch(/would replace.* dropped=1$/)
})

const frame = (action, args) => Buffer.from(JSON.stringify({ action, args: { req_id: 1, ...args } }))
const LOGIN = frame('conn', { user: 'u', password: 'secret', db: 'd' })
const BINARY_QUERY = Buffer.concat([Buffer.alloc(30), Buffer.from('use d')])
BINARY_QUERY[16] = 6
BINARY_QUERY[26] = 5

test.each([
  ['login', LOGIN],
  ['insert', frame('insert', { protocol: 1, precision: 'ms', data: 'm,a=b f=1i32 1700000000000' })],
  ['binary query', BINARY_QUERY],
])('a damaged WebSocket frame with a %s gets a clean reply', async (_, sample) => {
  const conversation = new Conversation(testApi().api)
  async function replyTo(bytes) {
    await conversation.answer(LOGIN, false)
    return JSON.parse(await conversation.answer(bytes, sample === BINARY_QUERY))
  }
  expect((await replyTo(sample)).code).toBe(0)
  for (const bytes of fc.sample(damaged(sample), seeded())) {
    expect((await replyTo(bytes)).message, Buffer.from(bytes).toString()).not.toMatch(/^internal error/)
  }
})

test('any telnet command gets a reply or ends the connection', () => {
  for (const line of fc.sample(fc.oneof(damaged('version'), damaged('exit'), fc.uint8Array()), seeded())) {
    expect(['string', 'undefined']).toContain(typeof replyToCommand(line))
  }
})

import { once } from 'node:events'
import { gunzipSync, gzipSync } from 'node:zlib'
import { describe, expect, test, vi } from 'vitest'
import { Gate } from '../../src/api/gate.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { testApi } from '../api/support.js'

const MIB = 1024 * 1024
const WRITE = 'POST /api/v2/write?org=acme&bucket=b'
const GZIP = { 'content-encoding': 'gzip' }

const limited = (limits, options = {}) => testApi({ limits: { ...DEFAULT_LIMITS, ...limits }, ...options })
const lines = (count, line) => Array.from({ length: count }, (_, at) => line(at)).join('\n')
const padded = (bytes) => Buffer.from(`m v=1 1\n#${'x'.repeat(bytes - 10)}\n`)

describe('a huge write', () => {
  test('is stored in parts, whole, and the last value for a time wins', async () => {
    const { write, influxql, db } = testApi()
    const parts = vi.spyOn(db, 'write')
    const body = `${lines(60_000, (at) => `m s="${at}",v=${at} ${at}`)}\nm s="again",v=0 0`
    expect((await write('b', body)).status).toBe(204)
    expect(parts.mock.calls.map(([, [block]]) => block.keys.length)).toEqual([25_000, 25_000, 10_001])
    const { json } = await influxql('b', 'SELECT count(v), sum(v), first(s), last(s) FROM m')
    expect(json.results[0].series[0].values[0].slice(1)).toEqual([60_000, 1_799_970_000, 'again', '59999'])
  })

  test.each([0, 30_000, 59_999])('stores nothing if line %i is malformed', async (bad) => {
    const { write, bucket, db } = testApi()
    await bucket('b')
    const parts = vi.spyOn(db, 'write')
    const { status, text } = await write(
      'b',
      lines(60_000, (at) => (at === bad ? 'm v=' : `m v=1 ${at}`)),
    )
    expect([status, parts.mock.calls.length]).toEqual([400, 0])
    expect(text).toContain(`(line ${bad + 1})`)
  })

  test('counts the refused points of all its parts', async () => {
    const body = lines(60_000, (at) => `m v=${at % 1000 === 999 ? '1i' : '1'} ${at}`)
    expect((await testApi().write('b', body)).json.message).toMatch(/field type conflict.* dropped=60$/)
  })

  test('stays whole where the store would cut its times, so that no point merges unseen', async () => {
    const { write, db } = testApi()
    vi.spyOn(db.store, 'facts').mockResolvedValue({ ...(await db.store.facts()), precision: 'ms' })
    const body = `${lines(30_000, (at) => `m v=1 ${at}000000`)}\nm v=2 5000001`
    expect((await write('b', body)).json.message).toMatch(/would replace.* dropped=1$/)
  })

  test('counts a set of fields once, however many parts have it', async () => {
    const body = lines(30_000, (at) => `m v=1 ${at}`)
    expect((await limited({ maxColumnsPerWrite: 2 }).write('b', body)).status).toBe(204)
  })
})

test.each([WRITE, 'POST /write?db=b'])('a refused %s creates no bucket', async (line) => {
  const { send, db } = limited({ maxBodyBytes: 20 })
  expect((await send(line, { body: 'm v=' })).status).toBe(400)
  expect((await send(line, { body: padded(21) })).status).toBe(413)
  expect(await db.buckets.byName('b')).toBeUndefined()
  expect((await send(line, { body: padded(20) })).status).toBe(204)
})

describe('bytes in flight', () => {
  async function* streamed(bytes) {
    for (let at = 0; at < bytes.length; at += MIB / 2) yield bytes.subarray(at, at + MIB / 2)
  }
  const large = padded(2 * MIB)

  test.each([
    ['of a stated length', () => ({ body: streamed(large), headers: { 'content-length': `${2 * MIB}` } })],
    ['of no stated length', () => ({ body: streamed(large) })],
    ['gzipped', () => ({ body: gzipSync(large), headers: GZIP })],
  ])('turn away a second large body %s, but no small one', async (_, request) => {
    const { send, write, db } = limited({ maxBytesInFlight: 3 * MIB, maxRequestsWaiting: 0 })
    const store = new AbortController()
    const stored = once(store.signal, 'abort').then(() => ({ written: 1, refusals: [] }))
    vi.spyOn(db, 'write').mockReturnValueOnce(stored)
    const first = send(WRITE, request())
    await vi.waitFor(() => expect(db.write).toHaveBeenCalled(), 30_000)

    const second = await send(WRITE, request())
    expect([second.status, second.headers['retry-after']]).toEqual([429, '1'])
    expect(second.text).toContain('maxBytesInFlight')
    expect((await write('b', 'm v=1')).status).toBe(204)
    store.abort()
    expect((await first).status).toBe(204)
    expect((await send(WRITE, request())).status).toBe(204)
  })

  test('are never inflated past the room made for them, though joined gzip files understate it', async () => {
    const gunzip = vi.fn(async (bytes, maxOutputLength) => gunzipSync(bytes, { maxOutputLength }))
    const { send } = limited({ maxInflatedBytes: 3 * MIB }, { gunzip })
    const joined = (...files) => ({ body: Buffer.concat(files.map((file) => gzipSync(file))), headers: GZIP })
    expect((await send(WRITE, joined(large, 'm v=2 2'))).status).toBe(204)
    expect(gunzip.mock.calls.map(([, room]) => room)).toEqual([MIB, 3 * MIB])
    expect((await send(WRITE, joined(large, large, 'm v=2 2'))).status).toBe(413)
  })

  test('are granted in order, and one who gives up lets the next in', async () => {
    const gate = new Gate({ ...DEFAULT_LIMITS, maxBytesInFlight: 10 }, 'maxBytesInFlight')
    const departure = new AbortController()
    const events = []
    await gate.enter(undefined, 6)
    const heavy = gate.enter(departure.signal, 6).catch(() => events.push('heavy left'))
    const light = gate.enter(undefined, 4).then(() => events.push('light entered'))
    await new Promise(setImmediate)
    expect(events).toEqual([])
    departure.abort()
    await Promise.all([heavy, light])
    expect(events.sort()).toEqual(['heavy left', 'light entered'])
  })
})

test.each(['/api/v2/query?org=acme', '/api/v2/buckets', '/api/v2/delete?org=acme&bucket=b'])(
  'a document for %s is refused before it is parsed',
  async (path) => {
    const { send } = limited({ maxDocumentBytes: 100 })
    const body = `{"query":"${'x'.repeat(100)}"}`
    for (const request of [{ body }, { body: gzipSync(body), headers: GZIP }]) {
      const { status, text } = await send(`POST ${path}`, request)
      expect([status, text]).toEqual([413, expect.stringContaining('maxDocumentBytes')])
    }
  },
)

import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { afterEach, describe, expect, test, vi } from 'vitest'
import { V2 } from '../../src/api/families.js'
import { jsonResponse, NO_CONTENT } from '../../src/api/http.js'
import { InfluxError } from '../../src/model/errors.js'
import { ORGANIZATION_ID } from '../../src/model/identity.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { fuzzRuns } from '../support/fuzz.js'
import { testApi, textOf } from './support.js'

const limited = (limits, options = {}) => testApi({ limits: { ...DEFAULT_LIMITS, ...limits }, ...options })

/** An API with one more route, `/probe`, and a way to call it that leaves the body unread. */
function withProbe(route, limits = {}) {
  const probe = { methods: ['GET'], path: '/probe', family: V2, isPublic: true, ...route }
  const server = limited(limits, { moreRoutes: async () => [probe] })
  const open = (signal?) => server.api.handle({ method: 'GET', url: '/probe', headers: {}, signal })
  return { ...server, open }
}

/** A query that streams for as long as it is read. */
function endlessQuery(limits) {
  const state = { open: 0 }
  async function* chunks() {
    state.open++
    try {
      for (;;) yield 'row\n'
    } finally {
      state.open--
    }
  }
  const handle = () => ({ status: 200, headers: {}, body: chunks() })
  return { state, ...withProbe({ load: 'query', handle }, { maxQueriesInFlight: 1, ...limits }) }
}

const close = ({ body }) => body[Symbol.asyncIterator]().return()

afterEach(() => vi.useRealTimers())

describe('bodies', () => {
  test('one at the limit is taken, and a longer one names the setting', async () => {
    const { write } = limited({ maxBodyBytes: 8 })
    expect((await write('b', 'm v=1 10')).status).toBe(204)
    const { status, json } = await write('b', 'm v=1 100')
    expect([status, json.message]).toEqual([413, 'the body exceeds the limit of 8 (maxBodyBytes)'])
  })

  test('a stream is read no further than the limit, and not at all if its length says too much', async () => {
    const { send } = limited({ maxBodyBytes: 1000 })
    let pulled = 0
    async function* endless() {
      for (;;) yield new Uint8Array(100).fill(++pulled)
    }
    const headers = { 'content-length': '1001' }
    expect((await send('POST /write?db=b', { body: endless(), headers })).status).toBe(413)
    expect((await send('POST /write?db=b', { body: endless(), token: 'wrong' })).status).toBe(401)
    expect(pulled).toBe(0)
    expect((await send('POST /write?db=b', { body: endless() })).status).toBe(413)
    expect(pulled).toBe(11)
  })

  test('gzip is inflated up to its own limit', async () => {
    const { send } = limited({ maxInflatedBytes: 100_000 })
    const post = (size) =>
      send('POST /write?db=b', { body: gzipSync('\n'.repeat(size)), headers: { 'content-encoding': 'gzip' } })
    expect((await post(100_000)).status).toBe(204)
    expect(await post(10_000_000)).toMatchObject({
      status: 413,
      text: expect.stringMatching('maxInflatedBytes'),
    })
  })

  test('JSON may not nest past the limit, but its strings may hold any brackets', async () => {
    const { created } = limited({ maxJsonDepth: 3 })
    expect((await created('buckets', { name: 'a', description: '\\"[[[[{{{{', x: [[]] })).name).toBe('a')
    await expect(created('buckets', { name: 'b', x: [[[]]] })).rejects.toThrow(/^400 .*maxJsonDepth/)
  })
})

describe('requests in flight', () => {
  test('a burst waits its turn, a flood is turned away, and writes and health checks go on', async () => {
    const { open, send, write, state } = endlessQuery({ maxRequestsWaiting: 1 })
    const first = await open()
    const second = open()
    const refused = await open()
    expect(refused).toMatchObject({ status: 429, headers: { 'retry-after': '1' } })
    expect(refused.body).toContain('maxQueriesInFlight')
    expect((await send('GET /health')).status).toBe(200)
    expect((await write('b', 'm v=1')).status).toBe(204)
    await close(first)
    await close(await second)
    expect(state.open).toBe(0)
  })

  test('nobody waits for ever', async () => {
    const { open } = endlessQuery({ maxWaitSeconds: 0.01 })
    const first = await open()
    expect((await open()).status).toBe(429)
    await close(first)
  })

  test('a client that leaves frees its place, whether it was reading or waiting', async () => {
    const { open, state } = endlessQuery({})
    const [reading, waiting] = [new AbortController(), new AbortController()]
    await open(reading.signal)
    const queued = open(waiting.signal)
    await new Promise(setImmediate)
    waiting.abort()
    expect((await queued).status).toBe(499)
    reading.abort()
    await close(await open())
    expect(state.open).toBe(0)
  })

  test('work from sockets counts too, and a failure frees its place', async () => {
    const { api, write } = limited({ maxWritesInFlight: 1, maxRequestsWaiting: 0 })
    expect((await api.admit('write', () => write('b', 'm v=1'))).status).toBe(429)
    await expect(api.admit('write', () => Promise.reject(new Error('failed')))).rejects.toThrow('failed')
    expect((await write('b', 'broken')).status).toBe(400)
    expect((await write('b', 'm v=1')).status).toBe(204)
  })
})

describe("a query's time", () => {
  test('running out before the answer is an error that names the setting', async () => {
    const handle = ({ signal }) =>
      new Promise((_, reject) => signal.addEventListener('abort', () => reject(new Error('interrupted'))))
    const { send } = withProbe({ load: 'query', handle }, { maxQuerySeconds: 0.01 })
    expect(await send('GET /probe')).toMatchObject({
      status: 422,
      text: expect.stringMatching('maxQuerySeconds'),
    })
  })

  test('an answer that is left unread does not keep a script running', async () => {
    const timers = vi.spyOn(globalThis, 'setTimeout')
    const answer = await endlessQuery({}).open()
    expect(timers.mock.results.map(({ value }) => value.hasRef())).toEqual([false])
    timers.mockRestore()
    await close(answer)
  })

  test('a stalled reader loses its place, and does not take what it got for the whole', async () => {
    const { open } = endlessQuery({ maxQuerySeconds: 60, maxWaitSeconds: 100 })
    vi.useFakeTimers()
    const stalled = await open()
    await vi.advanceTimersByTimeAsync(60_000)
    await close(await open())
    await expect(textOf(stalled.body)).rejects.toThrow('maxQuerySeconds')
    expect(vi.getTimerCount()).toBe(0)
  })
})

describe('failures', () => {
  const streaming = (before) => async () => ({
    status: 200,
    headers: {},
    body: (async function* () {
      yield* before
      throw new InfluxError('unavailable', 'the store is down')
    })(),
  })

  test('one before the first chunk has its status, and a passing one says when to retry', async () => {
    const answer = await withProbe({ handle: streaming([]) }).send('GET /probe')
    expect(answer).toMatchObject({
      status: 503,
      headers: { 'retry-after': '1' },
      json: { code: 'unavailable' },
    })
  })

  test('one after the first chunk breaks the body', async () => {
    await expect(withProbe({ handle: streaming(['row']) }).send('GET /probe')).rejects.toThrow('is down')
  })

  test('a fault of our own is a 500 that keeps its cause for the log', async () => {
    const cause = new TypeError('x is undefined')
    const answer = await withProbe({ handle: () => Promise.reject(cause) }).send('GET /probe')
    expect(answer).toMatchObject({ status: 500, route: '/probe', error: { cause } })
  })

  test('a family reads its own credentials and words its own refusals', async () => {
    const family = {
      tokenOf: (_, query) => query.get('key') ?? undefined,
      failure: (error, status) => jsonResponse(200, { status, desc: error.message }),
    }
    const { send } = withProbe({ family, isPublic: false, handle: () => NO_CONTENT })
    expect((await send('GET /probe')).json).toEqual({ status: 401, desc: 'unauthorized access' })
    expect((await send('GET /probe/?key=secret')).status).toBe(204)
  })

  test('no request, however odd, is a 500', async () => {
    const { send, bucket } = testApi()
    const { id } = await bucket('b')
    const scalar = fc.constantFrom('', 'b', '%', '-1', '__proto__', 'active', 'read', id, ORGANIZATION_ID)
    const key = fc.constantFrom(
      ...`org orgID bucket bucketID db id limit offset after default name query dialect annotations extern now
      start predicate permissions resource action type retentionRules everySeconds database status`.split(
        /\s+/,
      ),
    )
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof(
        { maxDepth: 3 },
        scalar,
        fc.constantFrom(null, true, 1.5, 1e300),
        fc.array(tie('value'), { maxLength: 2 }),
        fc.dictionary(key, tie('value'), { maxKeys: 8 }),
      ),
    }))
    const request = fc.record({
      method: fc.constantFrom('GET', 'POST', 'POST', 'PATCH'),
      path: fc.constantFrom('write', 'query', 'delete', 'buckets', 'dbrps', 'authorizations', 'orgs'),
      tail: fc.constantFrom('', '', '', '/%', '/x', `/${ORGANIZATION_ID}`),
      query: fc.dictionary(key, scalar),
      json: fc.oneof(value, fc.dictionary(key, value)),
    })
    await fc.assert(
      fc.asyncProperty(request, async ({ method, path, tail, query, json }) => {
        const answer = await send(`${method} /api/v2/${path}${tail}?${new URLSearchParams(query)}`, { json })
        expect(answer.status, answer.text).not.toBe(500)
      }),
      { seed: 1, numRuns: fuzzRuns(3000) },
    )
  })
})

describe('health', () => {
  test('it fails with the store, while ping goes on answering', async () => {
    const { send, db } = testApi()
    vi.spyOn(db, 'ping').mockRejectedValueOnce(new InfluxError('unavailable', 'cannot reach IoTDB'))
    expect((await send('GET /ping', { token: null })).status).toBe(204)
    const failing = await send('GET /health', { token: null })
    expect(failing).toMatchObject({ status: 503, json: { status: 'fail', message: 'cannot reach IoTDB' } })
    expect((await send('GET /health', { token: null })).json.status).toBe('pass')
  })

  test('a silent store fails it, and is asked once', async () => {
    const { send, db } = testApi()
    const ping = vi.spyOn(db, 'ping').mockReturnValue(new Promise(() => {}))
    vi.useFakeTimers()
    const checks = Promise.all([send('GET /health'), send('GET /health')])
    await vi.advanceTimersByTimeAsync(3000)
    expect((await checks).map(({ status }) => status)).toEqual([503, 503])
    expect(ping).toHaveBeenCalledOnce()
  })
})

test('CORS allows only the listed origins, and the headers that a page asks for', async () => {
  const { send } = testApi({ corsOrigins: ['https://a.example'] })
  const from = async (origin) => {
    const headers = { origin, 'access-control-request-headers': 'authorization,content-encoding' }
    return (await send('OPTIONS /api/v2/write', { headers, token: null })).headers
  }
  expect(await from('https://a.example')).toMatchObject({
    'access-control-allow-origin': 'https://a.example',
    'access-control-allow-headers': 'authorization,content-encoding',
  })
  expect(await from('https://b.example')).not.toHaveProperty('access-control-allow-origin')
})

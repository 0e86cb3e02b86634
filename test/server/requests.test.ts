import { once } from 'node:events'
import { createServer, get, type IncomingMessage, type RequestOptions } from 'node:http'
import { type AddressInfo, connect } from 'node:net'
import { buffer, text } from 'node:stream/consumers'
import { setTimeout as delay } from 'node:timers/promises'
import { gunzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { type Api, type ApiRequest, type ApiResponse, NO_CONTENT } from '../../src/api/http.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { createLog } from '../../src/server/log.js'
import { Requests } from '../../src/server/requests.js'
import { deferred, endlessAnswer, whenAborted } from '../support/scripted-api.js'

/** More than the gateway sends in one write. */
const ROWS = 'a row of text\n'.repeat(20_000)

async function serve(handle: (request: ApiRequest) => ApiResponse | Promise<ApiResponse>, stallMs = 60_000) {
  const logs: Record<string, unknown>[] = []
  const log = createLog('debug', (line) => logs.push(JSON.parse(line)))
  const requests = new Requests({ handle } as Api, DEFAULT_LIMITS, log, stallMs)
  const server = createServer((request, response) => requests.serve(request, response))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const { port } = server.address() as AddressInfo
  const ask = (headers: RequestOptions['headers'] = {}) =>
    new Promise<IncomingMessage>((resolve, reject) => {
      get({ host: '127.0.0.1', port, headers, agent: false }, resolve).on('error', reject)
    })
  return { ask, port, logs, requests }
}

function streamed(chunks: string[], failure?: Error): ApiResponse {
  async function* body() {
    yield* chunks
    await delay(5)
    if (failure) throw failure
  }
  return { status: 200, headers: {}, body: body() }
}

describe('gzip', () => {
  it.each([
    ['a small body', ROWS.slice(0, 2000), (body: string) => ({ status: 200, headers: {}, body })],
    ['a large body', ROWS, (body: string) => ({ status: 200, headers: {}, body })],
    ['a short stream', ROWS.slice(0, 2000), (body: string) => streamed([body.slice(0, 9), body.slice(9)])],
    ['a long stream', ROWS + ROWS, () => streamed([ROWS, ROWS])],
  ])('compresses %s for a caller that accepts it', async (_, body, answer) => {
    const { ask } = await serve(() => answer(body))
    const response = await ask({ 'accept-encoding': 'br, gzip;q=0.5' })
    expect(response.headers).toMatchObject({ 'content-encoding': 'gzip', vary: 'Accept-Encoding' })
    expect(gunzipSync(await buffer(response)).toString()).toBe(body)
    expect(await text(await ask({ 'accept-encoding': 'gzip;q=0, identity' }))).toBe(body)
    expect(await text(await ask())).toBe(body)
  })

  it('leaves a tiny reply alone', async () => {
    const { ask } = await serve(() => streamed(['é', 'b']))
    const response = await ask({ 'accept-encoding': 'gzip' })
    expect(response.headers['content-length']).toBe('3')
    expect(await text(response)).toBe('éb')
  })
})

describe('a reply that fails midway', () => {
  it.each([
    ['early', ['a'], 'identity'],
    ['late', [ROWS], 'identity'],
    ['compressed', [ROWS], 'gzip'],
  ])('%s never looks whole, and is logged', async (_, chunks, encoding) => {
    const { ask, logs, requests } = await serve(() => streamed(chunks, new Error('the store went away')))
    await expect(ask({ 'accept-encoding': encoding }).then(buffer)).rejects.toMatchObject({
      code: 'ECONNRESET',
    })
    await requests.drain()
    expect(logs).toMatchObject([{ level: 'error', message: 'reply cut short', error: 'the store went away' }])
  })

  it('is a reset under HTTP/1.0, where a close would end the body', async () => {
    const received = deferred()
    async function* body() {
      yield ROWS
      await received.promise
      throw new Error('the store went away')
    }
    const { port } = await serve(() => ({ status: 200, headers: {}, body: body() }))
    const socket = connect(port, '127.0.0.1')
    socket.write('GET / HTTP/1.0\r\n\r\n')
    let size = 0
    socket.on('data', (chunk) => {
      size += chunk.length
      if (size > ROWS.length) received.resolve()
    })
    await expect(once(socket, 'end')).rejects.toMatchObject({ code: 'ECONNRESET' })
  })
})

describe('a caller', () => {
  it('that reads slowly holds the query back, and releases it by leaving', async () => {
    const source = endlessAnswer(ROWS)
    const { ask, logs, requests } = await serve(() => source.answer)
    const response = await ask()
    await delay(200)
    expect(source.pulled * ROWS.length).toBeLessThan(64 * 1024 * 1024)
    response.destroy()
    await source.released
    await requests.drain()
    expect(logs).toMatchObject([{ level: 'debug', status: 499 }])
  })

  it('that stops reading is dropped', async () => {
    const source = endlessAnswer(ROWS)
    const response = await (await serve(() => source.answer, 50)).ask()
    await source.released
    await expect(buffer(response)).rejects.toMatchObject({ code: 'ECONNRESET' })
  })

  it('that waits for a slow query is not', async () => {
    async function* body() {
      yield ROWS
      yield await delay(600, 'end')
    }
    const { ask } = await serve(() => ({ status: 200, headers: {}, body: body() }), 200)
    expect(await text(await ask())).toBe(`${ROWS}end`)
  })

  it('that leaves before the answer aborts the work, and a late answer is released', async () => {
    const source = endlessAnswer(ROWS)
    const handle = vi.fn((request: ApiRequest) => whenAborted(request).then(() => source.answer))
    const { port, requests, logs } = await serve(handle)
    const socket = connect(port, '127.0.0.1')
    socket.write('GET /query?p=hunter HTTP/1.1\r\nHost: a\r\n\r\n')
    await vi.waitUntil(() => handle.mock.calls.length > 0, 20_000)
    socket.destroy()
    await source.released
    await requests.drain()
    expect(logs).toMatchObject([{ path: '/query', status: 499 }])
  })

  it('that leaves with pipelined requests unanswered leaves none in flight', async () => {
    const handle = vi.fn((request: ApiRequest) =>
      request.url === '/slow' ? whenAborted(request).then(() => NO_CONTENT) : NO_CONTENT,
    )
    const { port, requests, logs } = await serve(handle)
    const socket = connect(port, '127.0.0.1')
    for (const path of ['/quick', '/slow', '/slow']) socket.write(`GET ${path} HTTP/1.1\r\nHost: a\r\n\r\n`)
    await vi.waitUntil(() => handle.mock.calls.length === 2, 20_000)
    socket.destroy()
    await requests.drain()
    expect(logs).toMatchObject([{ status: 204 }, { status: 499 }])
  })

  it('that pipelines without end is cut, which makes room for the pipelines of others', async () => {
    const { port, logs } = await serve((request) =>
      request.url === '/slow' ? whenAborted(request).then(() => NO_CONTENT) : NO_CONTENT,
    )
    const flood = connect(port, '127.0.0.1').on('error', () => {})
    flood.resume().write('GET /slow HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(5000))
    await vi.waitUntil(() => logs.some(({ status }) => status === 499), 20_000)
    expect(logs[0].error).toContain('maxRequestsWaiting')
    const other = connect(port, '127.0.0.1')
    other.write('GET / HTTP/1.1\r\nHost: a\r\n\r\n'.repeat(999))
    other.write('GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n')
    expect((await text(other)).match(/HTTP\/1.1 204/g)).toHaveLength(1000)
  })

  it('that sends a whole URL is served, and its password is not logged', async () => {
    const handle = vi.fn(() => NO_CONTENT)
    const { port, logs, requests } = await serve(handle)
    await text(connect(port, '127.0.0.1').end('GET http://root:hunter@a:8086/ping?b=c HTTP/1.0\r\n\r\n'))
    await requests.drain()
    expect(handle.mock.calls).toMatchObject([[{ url: '/ping?b=c' }]])
    expect(logs).toMatchObject([{ path: '/ping' }])
  })
})

it("keeps Retry-After from InfluxDB's JavaScript client, which reads it as milliseconds", async () => {
  const { ask } = await serve(() => ({ status: 503, headers: { 'retry-after': '1' } }))
  expect((await ask({ 'user-agent': 'Telegraf/1.39' })).headers['retry-after']).toBe('1')
  expect((await ask({ 'user-agent': 'influxdb-client-js/1.35.0' })).headers['retry-after']).toBeUndefined()
})

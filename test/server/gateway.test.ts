import { once } from 'node:events'
import { request } from 'node:http'
import { connect } from 'node:net'
import { text } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'

const AUTHORIZATION = { authorization: `Token ${TOKEN}` }
const WRITE = '/api/v2/write?org=o&bucket=b'

async function start(...settings: Parameters<typeof startTestGateway>) {
  const gateway = await startTestGateway(...settings)
  onTestFinished(gateway.close)
  const open = async () => {
    const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1')
    onTestFinished(() => void socket.destroy())
    await once(socket, 'connect')
    return socket
  }
  /** A write that the gateway has begun on, and whose body is still to come. */
  const beginWrite = async () => {
    const headers = { ...AUTHORIZATION, expect: '100-continue' }
    const writing = request(`${gateway.url}${WRITE}`, { method: 'POST', headers })
    await once(writing, 'continue')
    return writing
  }
  return { ...gateway, open, beginWrite }
}

it('takes gzip and gives it', async () => {
  const { url } = await start()
  const lines = Array.from({ length: 3000 }, (_, at) => `m v=${at} ${at}`)
  const headers = { ...AUTHORIZATION, 'content-encoding': 'gzip' }
  const written = await fetch(`${url}${WRITE}`, { method: 'POST', headers, body: gzipSync(lines.join('\n')) })
  expect(written.status).toBe(204)
  const queryApi = new InfluxDB({ url, token: TOKEN }).getQueryApi({ org: 'o', gzip: true })
  const rows = await queryApi.collectRows<{ _value: number }>('from(bucket: "b") |> range(start: 0)')
  expect(rows.map((row) => row._value)).toEqual(lines.map((_, at) => at))
})

it('counts requests by route, and logs no secret', async () => {
  const { url, logs } = await start()
  await fetch(`${url}/api/v2/buckets/00000000000000aa`, { headers: AUTHORIZATION })
  await fetch(`${url}/write?db=b&u=me&p=hunter`, { method: 'POST', body: 'm v=1' })
  await fetch(`${url}/"odd"`)
  await vi.waitUntil(() => logs.length === 3, 20_000)
  const metrics = await (await fetch(`${url}/metrics`)).text()
  expect(metrics).toContain('iotdb_influx_requests_total{route="/api/v2/buckets/:id",status="404"} 1\n')
  expect(metrics).toContain('iotdb_influx_request_duration_seconds_bucket{route="/write",le="+Inf"} 1\n')
  expect(metrics).not.toContain('odd')
  for (const line of metrics.trimEnd().split('\n'))
    expect(line).toMatch(/^# (HELP|TYPE) |^\w+(\{.+\})? [\d.e+-]+$/)
  expect(logs[1]).toMatchObject({ level: 'warn', method: 'POST', path: '/write', status: 401 })
  expect(JSON.stringify(logs)).not.toMatch(/hunter|secret/)
})

describe('limits', () => {
  it('a body that is too large gets its 413, and the connection goes on', async () => {
    const socket = await (await start('sqlite::memory:?maxBodyBytes=1000')).open()
    const size = 4 * 1024 * 1024
    socket.write(
      `POST ${WRITE} HTTP/1.1\r\nHost: a\r\nAuthorization: Token ${TOKEN}\r\nTransfer-Encoding: chunked\r\n\r\n`,
    )
    socket.write(`${size.toString(16)}\r\n${'a'.repeat(size)}\r\n0\r\n\r\n`)
    socket.write('GET /ping HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n')
    expect(await text(socket)).toMatch(/^HTTP\/1.1 413 .*maxBodyBytes.*HTTP\/1.1 204/s)
  })

  it('so does one that inflates too far', async () => {
    const { url } = await start('sqlite::memory:?maxInflatedBytes=1000')
    const headers = { ...AUTHORIZATION, 'content-encoding': 'gzip' }
    const response = await fetch(`${url}${WRITE}`, {
      method: 'POST',
      headers,
      body: gzipSync('a'.repeat(1e6)),
    })
    expect([response.status, (await response.json()).message]).toEqual([
      413,
      expect.stringContaining('maxInflatedBytes'),
    ])
  })

  it('a connection past maxConnections is told to wait, and the others are served', async () => {
    const { open, beginWrite } = await start('sqlite::memory:?maxConnections=1')
    const writing = await beginWrite()
    const extra = await open()
    extra.write('GET /ping HTTP/1.1\r\nHost: a\r\n\r\n')
    expect(await text(extra)).toMatch(/^HTTP\/1.1 503 .*retry-after: 1.*maxConnections/s)
    expect((await once(writing.end('m v=1'), 'response'))[0].statusCode).toBe(204)
  })

  it('headers or a body that never end get a 408, and nothing of that body is stored', async () => {
    const { open, db } = await start('sqlite::memory:', { headerSeconds: 0.1, bodySeconds: 0.3 })
    const bucket = await db.buckets.create({ name: 'b', retentionSeconds: 0 })
    const sockets = [await open(), await open()]
    sockets[0].write('GET /ping HTTP/1.1\r\n')
    sockets[1].write(
      `POST ${WRITE} HTTP/1.1\r\nHost: a\r\nAuthorization: Token ${TOKEN}\r\nContent-Length: 9\r\n\r\nm v=1`,
    )
    for (const answer of await Promise.all(sockets.map(text))) expect(answer).toMatch(/^HTTP\/1.1 408 /)
    expect(await db.measurementNames(bucket)).toEqual([])
  })
})

describe('a shutdown', () => {
  it('finishes the requests in flight, takes no new ones, and does not wait for idle connections', async () => {
    const { url, open, beginWrite, close } = await start()
    await open()
    const writing = await beginWrite()
    const closing = close()
    await expect(fetch(`${url}/ping`)).rejects.toThrow()
    const [response] = await once(writing.end('m v=1'), 'response')
    expect([response.statusCode, response.headers.connection]).toEqual([204, 'close'])
    await closing
  })

  it('cuts a request that outlasts its patience', async () => {
    const { beginWrite, close, logs } = await start('sqlite::memory:', { shutdownSeconds: 0.05 })
    const failed = once(await beginWrite(), 'error')
    await close()
    expect(await failed).toMatchObject([{ code: 'ECONNRESET' }])
    expect(logs[0]).toMatchObject({ level: 'warn', message: 'cutting the requests that are still in flight' })
  })
})

it('fails to start if a service does, and leaves no port open', async () => {
  const [taken, freed] = [await start(), await startTestGateway()]
  const [telnetPort, port] = [taken, freed].map(({ url }) => Number(new URL(url).port))
  await freed.close()
  await expect(startTestGateway('sqlite::memory:', { port, telnetPort })).rejects.toThrow(`:${telnetPort}`)
  expect((await start('sqlite::memory:', { port })).url).toBe(freed.url)
})

// `serve --workers`, in real processes. The guard against merged times is tested in tree/milliseconds.test.ts, which
// has a server for it.
import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { mkdtemp, rm } from 'node:fs/promises'
import { connect, createServer, type Socket } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import WebSocket from 'ws'
import { InfluxDB } from '../../src/index.js'
import { OPENSSL, selfSigned } from '../support/certificate.js'
import { spawnGateway, TOKEN } from '../support/gateway.js'
import { describeWith } from '../support/requirements.js'
import { PATIENCE, spawnWorkers } from '../support/workers.js'

let folder: string
let stores = 0
beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'workers-'))
})
afterAll(() => rm(folder, { recursive: true }))

const newStore = (options = '') => `sqlite:${join(folder, `${++stores}.sqlite`)}?maxWaitSeconds=50&${options}`

const WRITTEN = 'iotdb_influx_requests_total{route="/write",status="204"}'

async function metricsOf(worker): Promise<Record<string, number>> {
  const samples = (await worker.ask('/metrics')).text.matchAll(/^([^#]\S*) (\S+)$/gm)
  return Object.fromEntries(Array.from(samples, ([, name, value]) => [name, Number(value)]))
}

/** One of the writes finds both the places and the queue full. */
async function expectOneRefusal(writes, limit: string): Promise<void> {
  const first = await Promise.race(writes.map(({ answer }) => answer))
  expect(first).toMatchObject({ status: 429, text: expect.stringContaining(limit) })
}

async function finish(writes): Promise<number[]> {
  for (const write of writes) write.finish()
  return (await Promise.all(writes.map(({ answer }) => answer))).map(({ status }) => status).sort()
}

test('places, rows and metrics are shared, and outlast a worker that is killed', async () => {
  const gateway = await spawnWorkers(
    newStore('maxWritesInFlight=2&maxRequestsWaiting=1&maxRowsInMemory=450000'),
  )
  const { one, other, logged } = gateway

  // Either worker may have every place, also those that the other has just used.
  for (const workers of [
    [one, one, one, one],
    [other, other, other, other],
    [one, other, one, other],
  ]) {
    const writes = await Promise.all(workers.map((worker) => worker.beginWrite()))
    await expectOneRefusal(writes, 'maxWritesInFlight')
    expect(await finish(writes)).toEqual([204, 204, 204, 429])
  }
  for (const worker of [one, other])
    await expect.poll(async () => (await metricsOf(worker))[WRITTEN], PATIENCE).toBe(9)

  // This holds two thirds of all rows for as long as its answer is not read.
  await one.write('w v=1 1')
  const query = `from(bucket: "b") |> range(start: 0, stop: 300000) |> aggregateWindow(every: 1s, fn: mean)`
  async function startHeavyQuery(worker): Promise<number> {
    const sent = await worker.begin('POST', '/api/v2/query?org=acme')
    onTestFinished(() => sent.destroy())
    return (await once(sent.end(JSON.stringify({ query })), 'response'))[0].statusCode
  }
  expect(await startHeavyQuery(one)).toBe(200)
  expect(await startHeavyQuery(other)).toBe(429)
  expect((await other.ask('/query?db=b&q=SELECT+v+FROM+w')).text).toContain('"v"')

  await expectOneRefusal(await Promise.all([1, 2, 3, 4].map(() => one.beginWrite())), 'maxWritesInFlight')
  const before = await metricsOf(other)
  expect(before.iotdb_influx_requests_in_flight).toBeGreaterThanOrEqual(5)
  process.kill(one.pid, 'SIGKILL')
  const started = await vi.waitUntil(() => logged('worker started')[2], PATIENCE)
  expect(logged('a worker ended')).toMatchObject([{ worker: one.pid, cause: 'SIGKILL' }])
  const successor = gateway.workerOf(started.worker as number)

  const after = await metricsOf(successor)
  for (const name of Object.keys(before).filter((name) => /_total|_duration_/.test(name)))
    expect(after[name], name).toBeGreaterThanOrEqual(before[name])
  expect(after.process_start_time_seconds).toBe(before.process_start_time_seconds)
  await expect.poll(async () => (await metricsOf(other)).iotdb_influx_requests_in_flight, PATIENCE).toBe(1)
  const writes = await Promise.all([successor, other, successor, other].map((worker) => worker.beginWrite()))
  await expectOneRefusal(writes, 'maxWritesInFlight')
  expect(await finish(writes)).toEqual([204, 204, 204, 429])
  expect(await startHeavyQuery(other)).toBe(200)

  // The log's pipe closes only when every process that has it has ended.
  expect(await gateway.close('SIGKILL')).toBeNull()
})

test('bytes and long headers are shared, and a shutdown finishes what is in flight', async () => {
  const gateway = await spawnWorkers(newStore('maxBytesInFlight=3000000&maxRequestsWaiting=1'))
  const { one, other, logged } = gateway

  const large = `m v=1\n#${'x'.repeat(2_000_000)}`
  const writes = await Promise.all([one, other, one].map((worker) => worker.beginWrite(large)))
  await expectOneRefusal(writes, 'maxBytesInFlight')
  expect(await finish(writes)).toEqual([204, 204, 429])

  // Neither worker has too many by itself.
  const long = 'x'.repeat(250_000)
  const most = Math.floor((32 * 1024 * 1024) / long.length)
  const sockets: Socket[] = []
  while (sockets.length < most + 10) {
    const socket = connect(Number(new URL(gateway.url).port), '127.0.0.1').on('error', () => {})
    sockets.push(socket.resume())
    await new Promise((resolve) => socket.write(`GET /ping?${long}`, resolve))
  }
  await expect.poll(() => sockets.filter(({ destroyed }) => !destroyed).length, PATIENCE).toBe(most)
  expect((await other.ask(`/ping?${long}`)).status).toBe(204)
  for (const socket of sockets) socket.destroy()

  const unfinished = await Promise.all([one.beginWrite(), other.beginWrite()])
  await expect.poll(async () => (await metricsOf(one)).iotdb_influx_requests_in_flight, PATIENCE).toBe(3)
  // A service manager signals them all.
  for (const { pid } of [one, other]) process.kill(pid, 'SIGTERM')
  const closed = gateway.close()
  await vi.waitUntil(() => logged('stopping').length > 0, PATIENCE)
  expect(await finish(unfinished)).toEqual([204, 204])
  expect(await closed).toBe(0)
  expect(gateway.logs.at(-1)?.message).toBe('stopped')
  expect(gateway.logs.filter(({ level }) => level === 'error')).toEqual([])
})

test('connections are counted together on both ports, and workers are given no secret', async () => {
  const gateway = await spawnWorkers(newStore('maxConnections=3'), { flags: ['--telnet-port', '0'] })
  const { one, other, logged, url } = gateway
  for (const { pid } of existsSync('/proc/self/environ') ? [one, other] : []) {
    expect(readFileSync(`/proc/${pid}/cmdline`, 'utf8')).not.toContain(folder)
    expect(readFileSync(`/proc/${pid}/environ`, 'utf8')).not.toContain(`=${TOKEN}\0`)
  }

  const [{ port }, ...repeats] = logged('listening for telnet')
  expect(repeats).toEqual([])
  const telnets: Socket[] = []
  async function greet(lines: string): Promise<string> {
    const socket = connect(port as number, '127.0.0.1').on('error', () => {})
    telnets.push(socket)
    socket.write(`${lines}version\n`)
    return String(await once(socket, 'data'))
  }
  for (const host of ['a', 'b', 'c'])
    expect(await greet(`put t 1700000000 1 host=${host}\n`)).not.toContain('error')
  expect(await greet('')).toContain('maxConnections')
  for (const socket of telnets) socket.destroy()

  const webSockets: WebSocket[] = []
  while (webSockets.length < 3) {
    webSockets.push(new WebSocket(`${url.replace('http', 'ws')}/ws`))
    await once(webSockets[webSockets.length - 1], 'open')
  }
  const count = async () => {
    const response = await fetch(`${url}/query?db=opentsdb&q=SELECT+count(value)+FROM+t&u=a&p=${TOKEN}`)
    return response.text()
  }
  expect(await count()).toContain('maxConnections')
  for (const webSocket of webSockets) webSocket.terminate()
  await expect.poll(count, PATIENCE).toContain(',3]]')
})

describeWith(OPENSSL, 'with TLS', () => {
  test('the token is made once, and the port outlasts all workers', async () => {
    const { cert, certFile, keyFile } = await selfSigned()
    const { url, output, logs, logged, one, other, close } = await spawnWorkers(newStore(), {
      flags: ['--tls-cert', certFile, '--tls-key', keyFile],
      env: { IOTDB_INFLUX_TOKEN: undefined },
    })
    const token = await vi.waitUntil(() => output[0]?.split(' ').at(-1), PATIENCE)
    for (const { pid } of [one, other]) process.kill(pid, 'SIGKILL')
    await vi.waitUntil(() => logged('worker started').length === 4, PATIENCE)
    const client = new InfluxDB({ url, token, transportOptions: { ca: cert } })
    await Promise.all([1, 2].map((time) => client.write(`m v=1 ${time}`, { bucket: 'b' })))
    expect(await client.influxql('SELECT v FROM m', { database: 'b' })).toHaveLength(2)
    expect(await close()).toBe(0)
    expect([output.length, logged('listening').length, logged('store ready').length]).toEqual([1, 1, 1])
    expect(JSON.stringify(logs)).not.toContain(token)
  })
})

test('a start that cannot succeed ends with one message', async () => {
  const taken = createServer()
  await once(taken.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void taken.close())
  const noPem = join(import.meta.dirname, 'workers.test.ts')
  const refused = (store: string, flags: string[], message: string) =>
    expect(spawnGateway(store, { flags: ['--workers', '2', ...flags] })).rejects.toThrow(
      new RegExp(`^The gateway ended: error: ${message}.*$`),
    )
  await Promise.all([
    refused('sqlite::memory:', [], 'sqlite::memory: cannot be shared'),
    refused(newStore(), ['--port', `${taken.address().port}`], 'listen EADDRINUSE'),
    refused(newStore(), ['--tls-cert', noPem, '--tls-key', noPem], 'cannot use the TLS certificate'),
  ])
})

test('any worker lists and ends the queries of all', async () => {
  const { one, other } = await spawnWorkers(newStore())
  await one.write('w v=1 1')
  const query = 'from(bucket: "b") |> range(start: 0, stop: 300000) |> aggregateWindow(every: 1s, fn: mean)'
  const unread = await one.begin('POST', '/api/v2/query?org=acme')
  onTestFinished(() => unread.destroy())
  await once(unread.end(JSON.stringify({ query })), 'response')
  const ask = async (q) =>
    JSON.parse((await other.ask(`/query?${new URLSearchParams({ q })}`)).text).results[0]
  const list = async () => (await ask('SHOW QUERIES')).series[0].values
  const [id] = (await list()).find(([, text]) => text === query)
  expect(await ask(`KILL QUERY ${id}`)).toEqual({ statement_id: 0 })
  await expect.poll(async () => (await list()).map(([, text]) => text), PATIENCE).toEqual(['SHOW QUERIES'])
  expect((await ask(`KILL QUERY ${id}`)).error).toBe(`no such query id: ${id}`)
})

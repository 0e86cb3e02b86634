// A query that nobody waits for must leave IoTDB's SHOW QUERIES, and no other query may.
import { randomBytes } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { afterAll, afterEach, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest'
import { V2 } from '../../src/api/families.js'
import { InfluxDB } from '../../src/index.js'
import { Server } from '../../src/stores/iotdb/server.js'
import { ThriftClient } from '../../src/stores/iotdb/thrift/thrift-client.js'
import { testApi } from '../api/support.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { IOTDB_REST, type SharedIotdb, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { startProxy } from '../support/proxy.js'
import { describeWith } from '../support/requirements.js'
import { administer, loginOf, upTo } from './helpers.js'

const PASSWORD = 'Passw0rd_for_tests'
const PAGE = readFileSync(new URL('../../docs/security.md', import.meta.url), 'utf8')
const [, DOCUMENTED_GRANT] = /^(GRANT MAINTAIN .* TO USER) \w+$/m.exec(PAGE)
/** Below the time after which the server or a driver would end a query by itself. */
const PATIENCE = { timeout: 40_000, interval: 50 }

function serverAt(url, poolSize = 1) {
  const timeouts = { connectTimeoutMs: 60_000, callTimeoutMs: 120_000, queryTimeoutMs: 120_000 }
  return new Server(new ThriftClient({ ...loginOf(url), ...timeouts, poolSize }))
}

describeWith(IOTDB_REST, 'abandoned queries', () => {
  const path = `root.${uniquePrefix().join('.')}`
  const [maintainer, plain] = ['m', 'p'].map((start) => start + randomBytes(5).toString('hex'))
  let urls: SharedIotdb
  let root: Server

  /** Walks a trillion windows. Those of the first points come at once, if they have `least` points. */
  const endless = (least = 2) =>
    `SELECT count(v) FROM ${path}.slow.d GROUP BY ([0, 1000000000000), 1ns) HAVING count(v) >= ${least}`

  const urlOf = (user, driver = 'url') =>
    user === 'root' ? urls[driver] : urls[driver].replace(/\/\/.*@/, `//${user}:${PASSWORD}@`)

  async function running() {
    const rows = await root.table('SHOW QUERIES', [/^QueryId$/, /^Statement$/])
    return rows.filter(([, statement]) => statement.includes(`${path}.slow`)).map(([id]) => id)
  }

  async function untilRunning(count) {
    await expect.poll(async () => (await running()).length, PATIENCE).toBe(count)
    return running()
  }

  /** No query of ours is slow on every machine, so this makes the statements that read points endless. */
  function slowDownReads() {
    const { query } = Server.prototype
    vi.spyOn(Server.prototype, 'query').mockImplementation(function (sql, signal) {
      return query.call(this, sql.startsWith('SELECT') && sql.includes('plant') ? endless() : sql, signal)
    })
  }

  async function gatewayOf(url, options = '') {
    const gateway = await startTestGateway(`${url}/${path}${options}`)
    onTestFinished(() => gateway.close())
    slowDownReads()
    return (signal?) =>
      fetch(`${gateway.url}/api/v2/query?org=a`, {
        method: 'POST',
        headers: { authorization: `Token ${TOKEN}`, 'content-type': 'application/vnd.flux' },
        body: 'from(bucket: "plant") |> range(start: 0, stop: 10)',
        signal,
      }).catch((error) => error)
  }

  function open(url) {
    const server = serverAt(url)
    onTestFinished(() => server.close())
    return server
  }

  beforeAll(async () => {
    urls = await sharedIotdb()
    root = serverAt(urls.url)
    const client = new InfluxDB(`${urls.url}/${path}?timeout=60000`)
    await client.write('tank level=1 1', { bucket: 'plant' })
    await client.close()
    await administer(
      urls.url,
      `INSERT INTO ${path}.slow.d(time, v) VALUES ${upTo(5000).map((time) => `(${time}, 1)`)}`,
      ...[maintainer, plain].flatMap((user) => [
        `CREATE USER ${user} '${PASSWORD}'`,
        `GRANT READ ON ${path}.** TO USER ${user}`,
      ]),
      `${DOCUMENTED_GRANT} ${maintainer}`,
    )
  })
  afterEach(async () => {
    vi.restoreAllMocks()
    for (const id of await running()) await root.execute(`KILL QUERY '${id}'`).catch(() => {})
    await untilRunning(0)
  })
  afterAll(async () => {
    await administer(urls.url, `DROP USER ${maintainer}`, `DROP USER ${plain}`)
    await root.close()
  })

  describe.each([
    ['Thrift', 'url'],
    ['REST', 'restUrl'],
  ])('over %s, before the first row', (_, driver) => {
    test.each([
      ['root', 'root'],
      ['a user with MAINTAIN', maintainer],
    ])("a caller who leaves ends its statement, and not another's of the same text: %s", async (_, user) => {
      const ask = await gatewayOf(urlOf(user, driver))
      const [staying, leaving] = [new AbortController(), new AbortController()]
      ask(staying.signal)
      const others = await untilRunning(1)
      ask(leaving.signal)
      await untilRunning(2)
      leaving.abort()
      expect(await untilRunning(1)).toEqual(others)
      staying.abort()
      await untilRunning(0)
    })

    test('maxQuerySeconds ends the statement', async () => {
      const ask = await gatewayOf(urlOf(driver === 'url' ? plain : maintainer, driver), '?maxQuerySeconds=1')
      // The catalog is read within the query's time, so a slow machine may need another go to reach the points.
      await vi.waitUntil(async () => {
        const answer = await ask()
        expect([answer.status, await answer.text()]).toEqual([
          422,
          expect.stringContaining('maxQuerySeconds'),
        ])
        return Server.prototype.query.mock.calls.some(([sql]) => /^SELECT.*plant/.test(sql))
      }, PATIENCE)
      await untilRunning(0)
    })

    test("the SDK's signal ends the statement, also if the client is closed at once", async () => {
      const client = new InfluxDB(`${urls[driver]}/${path}?timeout=0`)
      const leaving = new AbortController()
      slowDownReads()
      const answer = client.influxql('SELECT level FROM tank', { database: 'plant', signal: leaving.signal })
      await untilRunning(1)
      leaving.abort()
      await expect(answer).rejects.toThrow()
      await client.close()
      await untilRunning(0)
    })
  })

  test('a read that runs beside one that fails', async () => {
    const server = open(urls.url)
    async function handle({ signal }) {
      const failing = untilRunning(1).then(() => Promise.reject(new Error('the other read failed')))
      await Promise.all([server.table(endless(), [], signal), failing])
    }
    const route = { methods: ['GET'], path: '/both', family: V2, load: 'query', handle }
    const { send } = testApi({ moreRoutes: async () => [route] })
    expect((await send('GET /both')).json.message).toContain('the other read failed')
    await untilRunning(0)
  })

  test('between pages, with the only connection of the pool waiting for the next', async () => {
    const leaving = new AbortController()
    let rows = 0
    const reading = (async () => {
      for await (const blocks of open(urlOf(maintainer)).query(endless(1), leaving.signal))
        rows += blocks[0].rows
    })()
    await vi.waitUntil(() => rows > 0, PATIENCE)
    await untilRunning(1)
    leaving.abort()
    await expect(reading).rejects.toThrow('aborted')
    await untilRunning(0)
  })

  test('one that reaches the server only after its caller has left', async () => {
    const client = new ThriftClient({
      ...loginOf(urls.url),
      ...{ connectTimeoutMs: 60_000, callTimeoutMs: 120_000, queryTimeoutMs: 120_000, poolSize: 1 },
    })
    const server = new Server(client)
    onTestFinished(() => server.close())
    const [sent, looked] = [vi.spyOn(client, 'query'), vi.spyOn(client.spare, 'query')]
    const leaving = new AbortController()
    const reading = server.table(endless(), [], leaving.signal)
    leaving.abort()
    await expect(reading).rejects.toThrow('aborted')
    await vi.waitUntil(() => looked.mock.calls.length > 1, PATIENCE)
    // As if the server had been analysing it so far. The client is used directly, since a Server would try again.
    const late = client.query(sent.mock.calls[0][0]).next()
    await expect(late).rejects.toThrow(/killed|abort|cancel/i)
  })

  test('one whose connection breaks', async () => {
    const { port } = loginOf(urls.url).endpoints[0]
    const proxy = await startProxy(port)
    onTestFinished(() => proxy.close())
    const server = open(urls.url.replace(`:${port}`, `:${proxy.port}`))
    const leaving = new AbortController()
    const outcome = server.table(endless(), [], leaving.signal).catch((error) => error)
    const [first] = await untilRunning(1)
    proxy.cut()
    await expect.poll(running, PATIENCE).not.toContain(first)
    leaving.abort()
    // A slow machine is past the time for another attempt, and reports the broken connection.
    expect((await outcome).message).toMatch(/was aborted|no answer from IoTDB/)
    await untilRunning(0)
  })
})

import { execFile } from 'node:child_process'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { beforeAll, expect, onTestFinished, test, vi } from 'vitest'
import { ALL_TIME } from '../../src/model/time.js'
import { STATUS, StatusError } from '../../src/stores/iotdb/status.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { IOTDB, IOTDB_REST, type SharedIotdb, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { startProxy } from '../support/proxy.js'
import { describeWith } from '../support/requirements.js'
import {
  administer,
  loginOf,
  pointsOf,
  restStoreAt,
  summariesOf,
  tablet,
  thriftStoreAt,
  upTo,
} from './helpers.js'

let server: SharedIotdb
async function findServer() {
  server = await sharedIotdb()
}

function closing(resource) {
  onTestFinished(() => resource.close())
  return resource
}

const below = (prefix) => ({ devices: [[...prefix, ANY_DEPTH]], range: ALL_TIME })

for (const [name, requirement, open] of [
  ['Thrift', IOTDB, (options) => closing(thriftStoreAt(server.url, options))],
  ['REST', IOTDB_REST, (options) => closing(restStoreAt(server.restUrl, options))],
]) {
  describeWith(requirement, `IoTDB over ${name}`, () => {
    beforeAll(findServer)

    test('refuses a wrong password without repeating it', async () => {
      const error = await open({ password: 'wrong-secret' })
        .ping()
        .catch((caught) => caught)
      expect(error.code).toBe('unauthorized')
      expect(`${error.stack}${JSON.stringify(error)}`).not.toContain('wrong-secret')
    })

    test('reads a wide tree in several statements once it knows it, with the same answers', async () => {
      const [store, top] = [open(), uniquePrefix()]
      const leaves = upTo(1200).map((at) => [...top, 'all', `rack ${at % 3}`, `d${at}`])
      const devices = [top, [...top, 'all'], [...top, 'all', 'rack 0'], ...leaves]
      const write = (paths) => store.insert(paths.map((path, at) => tablet(path, [1], { v: [at] })))
      const selection = { devices: [top, [...top, ANY_DEPTH]], fields: ['v'], range: { start: 0n, stop: 9n } }
      await write(devices)
      const before = await pointsOf(store.last(selection), 2)
      expect(Object.keys(before)).toHaveLength(devices.length)

      await write([[...top, 'new', 'rack 9']])
      const expected = { ...before, 'new/rack 9/v': [[1n, 0]] }
      const statements = vi.spyOn(store.server, 'query')
      expect(await pointsOf(store.last(selection), 2)).toEqual(expected)
      expect(statements.mock.calls.filter(([sql]) => sql.startsWith('SELECT LAST')).length).toBeGreaterThan(2)
      expect(await pointsOf(store.select(selection), 2)).toEqual(expected)
      const counts = await summariesOf(store.aggregate({ ...selection, statistics: ['count'] }), 2)
      expect(counts).toEqual(
        Object.fromEntries(Object.keys(expected).map((name) => [name, [{ start: 0n, count: 1 }]])),
      )
    })

    test('reads devices by name where IoTDB has no memory for all of them at once', async () => {
      const [store, prefix] = [open(), uniquePrefix()]
      await store.insert(upTo(210).map((at) => tablet([...prefix, `d${at}`], [1], { v: [at] })))
      const query = store.server.query.bind(store.server)
      vi.spyOn(store.server, 'query').mockImplementation((sql) => {
        if (/^SELECT .*\*\*/.test(sql)) throw new StatusError({ code: STATUS.outOfQueryMemory })
        return query(sql)
      })
      const selection = { ...below(prefix), fields: ['v'] }
      const each = (rowOf) => Object.fromEntries(upTo(210).map((at) => [`d${at}/v`, [rowOf(at)]]))
      const points = each((at) => [1n, at])
      expect(await pointsOf(store.select(selection), 2)).toEqual(points)
      expect(await pointsOf(store.last(selection), 2)).toEqual(points)
      expect(await summariesOf(store.aggregate({ ...selection, statistics: ['sum'] }), 2)).toEqual(
        each((sum) => ({ start: ALL_TIME.start, sum })),
      )
    })

    test('reports missing privileges as forbidden', async () => {
      const prefix = uniquePrefix()
      const [, username] = prefix
      const db = `root.${prefix.join('.')}`
      const device = [...prefix, 'open', 'd']
      await open().insert([tablet(device, [1], { v: [1] })])
      onTestFinished(() => administer(server.url, `DROP USER ${username}`, `DROP ROLE r${username}`))
      await administer(
        server.url,
        `CREATE USER ${username} 'Pass-word-12'`,
        `CREATE ROLE r${username}`,
        `GRANT ROLE r${username} TO ${username}`,
        `GRANT READ_DATA ON ${db}.open.** TO ROLE r${username}`,
        `GRANT WRITE_DATA ON ${db}.writable.** TO USER ${username}`,
      )
      const store = open({ username, password: 'Pass-word-12' })
      await store.requireReadable([...prefix, 'open'], 'data')
      await store.requireReadable([...prefix, 'writable', 'deeper'], 'data')
      expect(await pointsOf(store.select(below(prefix)), 2)).toEqual({ 'open/d/v': [[1n, 1]] })
      for (const call of [
        () => store.requireReadable([...prefix, 'opener'], 'data'),
        () => store.requireReadable([...prefix, 'open'], 'schema'),
        () => store.insert([tablet(device, [2], { v: [2] })]),
        () => store.insert([tablet([...prefix, 'writable', 'new'], [2], { v: [2] })]),
        () => store.claim({ device, name: 'n', alias: 'a' }),
        () => store.deletePoints(below(prefix)),
        () => store.dropTree(prefix),
        () => store.setTtl(prefix, 1000),
      ]) {
        await expect(call(), String(call)).rejects.toMatchObject({ code: 'forbidden' })
      }
    })

    test("reads IoTDB's other types, and aligned series", async () => {
      const prefix = uniquePrefix()
      const device = `root.${prefix.join('.')}.d`
      await administer(
        server.url,
        `CREATE ALIGNED TIMESERIES ${device}(f FLOAT, i INT32, t TIMESTAMP, s STRING, d DATE, b BLOB)`,
        `INSERT INTO ${device}(time, f, i, t, s, d, b) ALIGNED VALUES (1, 0.1, -7, 1700000000000000001, 'é', '2024-03-15', X'0aff')`,
      )
      const store = open()
      const values = { f: 0.1, i: -7n, t: 1700000000000000001n, s: 'é', d: '2024-03-15', b: '0x0aff' }
      const expected = Object.fromEntries(
        Object.entries(values).map(([field, value]) => [`d/${field}`, [[1n, value]]]),
      )
      const listed = await store.listSeries([[...prefix, 'd']])
      expect(listed.find(({ field }) => field === 'f')).toMatchObject({ type: 'float', nativeType: 'FLOAT' })
      if (name === 'REST') {
        // 2.0.1 sends a BLOB as if it were text; later versions send it whole.
        const blob = await pointsOf(store.select({ ...below(prefix), fields: ['b'] }), 2).catch(
          (error) => error.code,
        )
        expect(blob).toBeOneOf(['not implemented', { 'd/b': expected['d/b'] }])
        await store.deletePoints({ ...below(prefix), fields: ['b'] })
        delete expected['d/b']
      }
      expect(await pointsOf(store.last(below(prefix)), 2)).toEqual(expected)
      expect(await pointsOf(store.select(below(prefix)), 2)).toEqual(expected)
    })

    test('drops a database whole', async () => {
      const [, database] = uniquePrefix()
      const store = open()
      await store.insert([tablet([database, 'd'], [1], { v: [1] })])
      await store.dropTree([database, 'd'])
      expect(await store.isOccupied([database])).toBe(true)
      await store.dropTree([database])
      expect(await store.isOccupied([database])).toBe(false)
    })
  })
}

describeWith(IOTDB, 'the Thrift driver under faults', () => {
  const prefix = uniquePrefix()
  const times = upTo(600_000)
  beforeAll(async () => {
    await findServer()
    const store = thriftStoreAt(server.url)
    await store.insert([tablet([...prefix, 'long'], times, { v: times })])
    await store.close()
  })

  const newProxy = async () => closing(await startProxy(loginOf(server.url).endpoints[0].port))
  const through = (proxies, options) =>
    closing(
      thriftStoreAt(server.url, {
        endpoints: proxies.map(({ port }) => ({ host: '127.0.0.1', port })),
        ...options,
      }),
    )
  const drain = async (reader) => {
    let points = 0
    for await (const parts of { [Symbol.asyncIterator]: () => reader })
      for (const part of parts) points += part.times.length
    return points
  }
  const startReading = async (store, signal) => {
    const reader = store.select(below(prefix), signal)[Symbol.asyncIterator]()
    await reader.next()
    return reader
  }

  test('reconnects after a cut, which ends an open read with an error', async () => {
    const proxy = await newProxy()
    const store = through([proxy])
    const reader = await startReading(store)
    proxy.cut()
    await store.ping()
    await expect(drain(reader)).rejects.toMatchObject({ code: 'unavailable' })
  })

  test('times out on a silent server, and recovers', async () => {
    const proxy = await newProxy()
    const store = through([proxy], { connectTimeoutMs: 300, callTimeoutMs: 300, poolSize: 1 })
    proxy.stall()
    const outcomes = await Promise.allSettled(upTo(20).map(() => store.ping()))
    for (const { reason } of outcomes) expect(reason.message).toContain('timed out after 300 ms')
    proxy.resume()
    await expect.poll(() => store.ping().then(() => 'up'), { timeout: 30_000 }).toBe('up')
  })

  test('aborts a stalled call and those that wait behind it', async () => {
    const proxy = await newProxy()
    const store = through([proxy], { poolSize: 1 })
    await store.ping()
    proxy.stall()
    const signal = AbortSignal.timeout(50)
    for (const { reason } of await Promise.allSettled([store.ping(signal), store.ping(signal)])) {
      expect(reason).toBe(signal.reason)
    }
    proxy.resume()
    await store.ping()
  })

  test("keeps a reader's query when another on its connection is aborted", async () => {
    const store = through([await newProxy()], { poolSize: 1 })
    const survivor = await startReading(store)
    const controller = new AbortController()
    const aborted = await startReading(store, controller.signal)
    const pinging = store.ping(controller.signal)
    controller.abort()
    await expect(pinging).rejects.toBe(controller.signal.reason)
    await expect(drain(aborted)).rejects.toBe(controller.signal.reason)
    expect(await drain(survivor)).toBeGreaterThan(550_000)
  })

  test('moves to the next host when one goes away', async () => {
    const first = await startProxy(loginOf(server.url).endpoints[0].port)
    const store = through([first, await newProxy()])
    await store.ping()
    await first.close()
    const device = [...uniquePrefix(), 'd']
    await Promise.all(upTo(6).map((time) => store.insert([tablet(device, [time], { v: [time] })])))
    expect((await pointsOf(store.select({ devices: [device], range: ALL_TIME }), 2))['d/v']).toHaveLength(6)
  })

  test('never passes off an expired query as a whole answer', async () => {
    const store = through([await newProxy()], { queryTimeoutMs: 1500 })
    const readSlowly = async () => {
      const reader = await startReading(store)
      await sleep(2000)
      return drain(reader)
    }
    await expect(readSlowly()).rejects.toMatchObject({ code: 'unavailable' })
  })

  test('lets a process end while its connections are idle or its reader is abandoned', async () => {
    const script = `
      import { openThriftStore } from './src/stores/iotdb/thrift/thrift-store.js'
      const store = openThriftStore(JSON.parse(process.argv[1]))
      const rows = store.select({ devices: [JSON.parse(process.argv[2])], range: { start: 0n, stop: 10n ** 9n } })
      console.log((await rows[Symbol.asyncIterator]().next()).done)`
    const values = [loginOf(server.url), [...prefix, 'long']].map((value) => JSON.stringify(value))
    const flags = ['--import', 'tsx', '--input-type=module', '-e', script, ...values]
    const { stdout } = await promisify(execFile)(process.execPath, flags, { timeout: 50_000 })
    expect(stdout).toContain('false')
  })
})

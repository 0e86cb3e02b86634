import { expect, onTestFinished, test, vi } from 'vitest'
import { Feed } from '../../src/api/live/feed.js'
import { differs, Lookout } from '../../src/api/live/lookout.js'
import { Pace, Workload } from '../../src/api/live/pace.js'
import { Reads } from '../../src/api/live/reads.js'
import { runFlux } from '../../src/flux/query.js'
import { AbortError, InfluxDB } from '../../src/index.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { openApi } from '../../src/open/open.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { TOKEN } from '../support/gateway.js'
import { fluxOf, gatewayOn, PATIENCE, viewersOf, watch } from './support.js'

async function plant(store?) {
  const gateway = await gatewayOn(store)
  await gateway.write('plant', 'pump rpm=1 1')
  return gateway
}

/** Reads the route as it is, a line at a time. */
async function rawStream(gateway, queries, token = TOKEN) {
  const controller = new AbortController()
  const { body } = await openApi(gateway.db, parseStoreUrl('sqlite::memory:', {}), {
    operatorToken: TOKEN,
  }).handle({
    method: 'POST',
    url: '/api/v2/live',
    headers: { authorization: `Token ${token}` },
    body: JSON.stringify({ queries }),
    signal: controller.signal,
  })
  onTestFinished(() => controller.abort())
  const pieces = body[Symbol.asyncIterator]()
  return async function next() {
    let line = ''
    while (!line.trim() || !line.endsWith('\n')) line += Buffer.from((await pieces.next()).value)
    return JSON.parse(line)
  }
}

test('viewers with the same rights share one feed, and others get none of it', async () => {
  const gateway = await plant()
  await gateway.write('other', 'pump rpm=9')
  const tokens = [
    await gateway.tokenFor('plant'),
    await gateway.tokenFor('plant'),
    await gateway.tokenFor('other'),
  ]
  const joins = vi.spyOn(Feed.prototype, 'demandRun')
  onTestFinished(() => joins.mockRestore())
  const [a, b, stranger] = tokens.map(({ token }) =>
    watch(gateway.clientFor(token), { flux: fluxOf('plant') }),
  )
  await a.values().toEqual([1])
  await b.values().toEqual([1])
  expect(await stranger.ended).toMatchObject({ statusCode: 404 })
  expect(stranger.updates).toEqual([])
  expect([joins.mock.contexts.length, new Set(joins.mock.contexts).size]).toEqual([3, 2])
})

test("a new viewer's first answer holds what was acknowledged before it came", async () => {
  const gateway = await plant()
  await watch(gateway.clientFor(), { flux: fluxOf('plant') })
    .values()
    .toEqual([1])
  for (const rpm of [2, 3, 4]) {
    await gateway.write('plant', `pump rpm=${rpm} 1`)
    for await (const { rows } of gateway.clientFor().live({ flux: fluxOf('plant') })) {
      expect(rows).toMatchObject([{ _value: rpm }])
      break
    }
  }
})

test('a stamp tells of a change to the measurements that a query has read, and of no other', async () => {
  const { db, write } = await plant()
  const reads = new Reads()
  const query = fluxOf('plant', '|> filter(fn: (r) => r._measurement == "pump")')
  for await (const _ of runFlux(
    { query },
    { database: reads.watching(db), limits: DEFAULT_LIMITS, pushDown: true },
  )) {
  }
  const lookout = new Lookout(db)
  lookout.cover(reads.places)
  onTestFinished(() => lookout.close())
  await expect.poll(async () => (await lookout.look()).covered.size, PATIENCE).toBe(1)
  async function isNoticed(lines) {
    const before = await lookout.look()
    await write('plant', lines)
    await expect.poll(async () => (await lookout.look()).stamps, PATIENCE).not.toEqual(before.stamps)
    return differs(before, await lookout.look(), reads.places)
  }
  expect(await isNoticed('valve open=t')).toBe(false)
  expect(await isNoticed('pump rpm=2')).toBe(true)
  expect(await isNoticed([...'abcdefgh', 'pump'].map((name) => `${name} rpm=3`).join('\n'))).toBe(true)
})

test('a feed runs again for a stamp, once more soon after, and otherwise every ten seconds', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  onTestFinished(() => void vi.useRealTimers())
  let sighting = { stamps: new Map(), covered: new Map([['b', 'covered']]) }
  const lookout = { look: async () => sighting, cover: () => () => {} }
  const feed = new Feed(lookout, new Pace(new Workload()), async () => ({
    tables: [],
    places: [{ bucketId: 'b' }],
  }))
  async function runsIn(milliseconds) {
    const before = feed.runsEnded
    await vi.advanceTimersByTimeAsync(milliseconds)
    return feed.runsEnded - before
  }
  feed.demandRun()
  await runsIn(2000)
  expect([await runsIn(8000), await runsIn(3000)]).toEqual([0, 1])
  sighting = { ...sighting, stamps: new Map(Array.from({ length: 1024 }, (_, slot) => [slot, 1])) }
  expect([await runsIn(150), await runsIn(1200), await runsIn(5000)]).toEqual([1, 1, 0])
  sighting = { ...sighting, covered: new Map() }
  expect(await runsIn(5000)).toBe(5)
  feed.stop()
  expect(await runsIn(20_000)).toBe(0)
})

test('costly feeds take a seventh of the time together, and do not hold back a light one', async () => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'performance'] })
  onTestFinished(() => void vi.useRealTimers())
  const workload = new Workload()
  const lookout = {
    look: async () => ({ stamps: new Map(), covered: new Map([['b', performance.now()]]) }),
    cover: () => () => {},
  }
  const costs = [200, 200, 200, 1]
  let done = Promise.resolve()
  const feeds = costs.map(
    (cost) =>
      new Feed(lookout, new Pace(workload), async () => {
        // One core, which the runs take in turns of a millisecond.
        for (let turn = 0; turn < cost; turn++) {
          done = done.then(() => new Promise((resolve) => setTimeout(resolve, 1)))
          await done
        }
        return { tables: [], places: [{ bucketId: 'b' }] }
      }),
  )
  for (const feed of feeds) feed.demandRun()
  await vi.advanceTimersByTimeAsync(10_000)
  const before = feeds.map(({ runsEnded }) => runsEnded)
  await vi.advanceTimersByTimeAsync(30_000)
  const runs = feeds.map(({ runsEnded }, at) => runsEnded - before[at])
  for (const feed of feeds) feed.stop()
  expect(runs.reduce((sum, count, at) => sum + count * costs[at], 0)).toBeLessThan(30_000 / 7)
  expect(runs[0]).toBeGreaterThan(4)
  // The least rest, of half a second, allows 60.
  expect(runs[3]).toBeGreaterThan(54)
})

test('a slow loop gets the newest answer, and is told how many it has missed', async () => {
  const gateway = await plant()
  const client = gateway.clientFor()
  const slow = client.live({ flux: fluxOf('plant') })
  onTestFinished(() => slow.return().then())
  await slow.next()
  const quick = watch(client, { flux: fluxOf('plant') })
  for (const rpm of [2, 3, 4]) {
    await gateway.write('plant', `pump rpm=${rpm} 1`)
    await quick.values().toEqual([rpm])
  }
  expect((await slow.next()).value).toMatchObject({
    skipped: 2,
    added: [{ _value: 4 }],
    removed: [{ _value: 1 }],
  })
})

test('a slow connection is queued nothing: it gets the newest answer whole, and the number of those it has missed', async () => {
  const gateway = await plant()
  const joins = vi.spyOn(Feed.prototype, 'demandRun')
  onTestFinished(() => joins.mockRestore())
  const next = await rawStream(gateway, [
    { influxql: 'SELECT rpm FROM pump', database: 'plant', epoch: 'ns' },
  ])
  const columns = [
    { label: '_measurement', group: true },
    { label: 'time', group: false },
    { label: 'rpm', group: false },
  ]
  const tableOf = (rpm) => ({ columns, constants: { 0: 'pump' }, rows: [[1, rpm]] })
  expect(await next()).toEqual({ query: 0, version: expect.any(String), skipped: 0, tables: [tableOf(1)] })
  for (const rpm of [2, 3, 4]) {
    await gateway.write('plant', `pump rpm=${rpm} 1`)
    await expect.poll(() => joins.mock.contexts[0].edition.number, PATIENCE).toBe(rpm)
  }
  expect(await next()).toMatchObject({ skipped: 2, tables: [tableOf(4)] })
  await gateway.write('plant', 'pump rpm=5 2')
  expect((await next()).tables).toEqual([{ from: 0, constants: {}, rows: [{ at: 0, count: 1 }, [2, 5]] }])
})

test("one client's queries share a connection, and one that fails or leaves disturbs no other", async () => {
  const gateway = await plant()
  const client = gateway.clientFor()
  const views = Array.from({ length: 20 }, (_, at) =>
    watch(client, { flux: fluxOf('plant', `|> limit(n: ${at + 1})`) }),
  )
  for (const view of views) await view.values().toEqual([1])
  expect(String(await watch(client, { flux: 'from(' }).ended)).toContain('compilation failed')
  expect(await views.pop().stop()).toBeInstanceOf(AbortError)
  const inFlight = async () =>
    /^iotdb_influx_requests_in_flight (\d+)/m.exec(await (await fetch(`${gateway.url}/metrics`)).text())[1]
  await expect.poll(inFlight, PATIENCE).toBe('2')
  await gateway.write('plant', 'pump rpm=2 1')
  for (const view of views) await view.values().toEqual([2])
  expect(views.map(({ updates }) => updates.length)).toEqual(views.map(() => 2))
  await Promise.all(views.map(({ stop }) => stop()))
  await expect.poll(inFlight, PATIENCE).toBe('1')
})

test('a store that is down interrupts a query, and does not end it', async () => {
  const gateway = await plant()
  const view = watch(gateway.clientFor(), { flux: fluxOf('plant') })
  await view.values().toEqual([1])
  const down = vi.spyOn(gateway.db.store, 'select').mockImplementation(() => {
    throw new InfluxError('unavailable', 'the store is down')
  })
  await expect.poll(() => view.updates.at(-1).interruption?.message, PATIENCE).toBe('the store is down')
  down.mockRestore()
  await expect.poll(() => view.updates.at(-1).interruption, PATIENCE).toBeUndefined()
})

test('a gateway withdraws from the bucket when it stops', async () => {
  const gateway = await plant()
  watch(gateway.clientFor(), { flux: fluxOf('plant') })
  await viewersOf(gateway.db, 'plant', 1)
  await gateway.db.endLiveQueries(new InfluxError('unavailable', 'stopping'))
  expect((await gateway.db.buckets.byName('plant')).viewers).toBeUndefined()
})

const CHANGES = [
  { flux: fluxOf('plant', '|> set(key: "_measurement", value: "copy") |> to(bucket: "plant")') },
  { influxql: 'SELECT * INTO copy FROM pump' },
  { influxql: 'DROP MEASUREMENT pump' },
  { influxql: 'DELETE FROM pump' },
  { influxql: 'DROP DATABASE plant' },
  { influxql: 'CREATE DATABASE another' },
  { influxql: 'KILL QUERY 1' },
  {
    flux: 'import "influxdata/influxdb/secrets"\nimport "array"\narray.from(rows: [{ a: secrets.get(key: "k") }])',
  },
]

test.each(CHANGES)('a live or read-only query may not do more than read: %j', async (query) => {
  const gateway = await plant()
  const refusal = 'this query may only read buckets'
  expect(String(await watch(gateway.clientFor(), { database: 'plant', ...query }).ended)).toContain(refusal)
  const path = query.flux ? '/api/v2/query?org=a' : '/query?db=plant'
  const answer = await fetch(`${gateway.url}${path}&readOnly=true`, {
    method: 'POST',
    headers: {
      authorization: `Token ${TOKEN}`,
      'content-type': `application/vnd.${query.flux ? 'flux' : 'influxql'}`,
    },
    body: query.flux ?? query.influxql,
  })
  expect(await answer.text()).toContain(refusal)
  const left = await gateway.clientFor().influxql('SHOW DATABASES; SELECT * FROM /./', { database: 'plant' })
  expect(left).toMatchObject([{ name: 'plant' }, { _measurement: 'pump', rpm: 1 }])
})

test('a live query reaches no host, even a listed one', async () => {
  const gateway = await plant('sqlite::memory:?allowHosts=127.0.0.1')
  const flux = `import "http/requests"\nrequests.peek(response: requests.get(url: "${gateway.url}/ping"))`
  expect(await gateway.clientFor().getQueryApi('a').collectRows(flux)).toMatchObject([{ statusCode: 204 }])
  expect(String(await watch(gateway.clientFor(), { flux }).ended)).toMatch('is not in the list of hosts')
})

test('answers are held to maxLiveBytes, alone and together, and free their room', async () => {
  const gateway = await plant('sqlite::memory:?maxLiveBytes=100000')
  await gateway.write('plant', Array.from({ length: 5000 }, (_, at) => `pump rpm=${at} ${at}`).join('\n'))
  const limited = (n) => watch(gateway.clientFor(), { flux: fluxOf('plant', `|> limit(n: ${n})`) })
  expect(await limited(5000).ended).toMatchObject({
    statusCode: 413,
    message: expect.stringContaining('maxLiveBytes'),
  })
  const first = limited(1500)
  await first.rows().toHaveLength(1500)
  expect(await limited(1501).ended).toMatchObject({ statusCode: 429 })
  await first.stop()
  await expect.poll(() => gateway.logs.filter(({ path }) => path === '/api/v2/live').length, PATIENCE).toBe(3)
  await limited(1501).rows().toHaveLength(1501)
})

test('mistakes fail at once, and by name', async () => {
  const gateway = await plant()
  const failureOf = async (client, query) => String(await watch(client, query).ended)
  expect(await failureOf(gateway.clientFor(), {})).toContain('one of { flux } and { influxql }')
  expect(await failureOf(gateway.clientFor('wrong'), { flux: fluxOf('plant') })).toContain('unauthorized')
  expect(await failureOf(gateway.clientFor(), { influxql: 'SELECT * FROM pump', database: 'no' })).toContain(
    'database not found',
  )
  await gateway.close()
  expect(await failureOf(new InfluxDB({ url: gateway.url }), { flux: fluxOf('plant') })).toMatch(/ECONNRE/)
})

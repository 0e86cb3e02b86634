import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { difference } from '../../compat-tests/conformance/compare.mjs'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { IOTDB, IOTDB_REST, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { Workload } from './random-queries.js'
import { databaseWith } from './support.js'

const PATIENT = { timeout: 300_000 }

async function post(url: string, body: string | URLSearchParams) {
  const response = await fetch(url, { method: 'POST', headers: { authorization: `Token ${TOKEN}` }, body })
  return { status: response.status, body: await response.text() }
}

/** The plain way on SQLite is the measure for the optimized way on each store. */
function comparePushDown(storeUrl: () => Promise<string>, queries: number) {
  test.for([1, 2, 3, 4])(
    'push-downs change no answer, with seed %i',
    PATIENT,
    async (seed, { onTestFinished }) => {
      const workload = new Workload(seed)
      const gateways = [
        await startTestGateway('sqlite::memory:?pushDown=false'),
        await startTestGateway(await storeUrl()),
      ]
      onTestFinished(() => Promise.all(gateways.map((gateway) => gateway.close())))
      for (const { url } of gateways)
        expect((await post(`${url}/write?db=db`, workload.lines.join('\n'))).status).toBe(204)
      let answered = 0
      for (let count = 0; count < queries; count++) {
        const q = workload.query()
        // The search of a forecast magnifies the last bit of a mean.
        if (q.includes('holt_winters')) continue
        const [plain, pushed] = await Promise.all(
          gateways.map(({ url }) => post(`${url}/query?db=db`, new URLSearchParams({ q }))),
        )
        expect(difference({}, plain, pushed), q).toBeUndefined()
        if (plain.body.includes('"values"')) answered++
      }
      expect(answered).toBeGreaterThan(queries / 2)
    },
  )

  test('computing only the windows within a LIMIT changes no answer', PATIENT, async ({ onTestFinished }) => {
    const gateways = [
      await startTestGateway('sqlite::memory:?pushDown=false'),
      await startTestGateway(await storeUrl()),
    ]
    onTestFinished(() => Promise.all(gateways.map((gateway) => gateway.close())))
    // Series in step and out of step, with gaps at both ends and in the middle.
    const minutes = {
      a: [100, 101, 104, 3000, 5000, 5001],
      b: [100, 101, 104, 3000, 5000, 5001],
      c: [98, 103, 4990, 5003],
    }
    const lines = Object.entries(minutes).flatMap(([host, all]) =>
      all.map((minute, at) => `m,host=${host} v=${(at * 7 + host.charCodeAt(0)) % 5} ${minute * 60 + 5}`),
    )
    for (const { url } of gateways) await post(`${url}/write?db=db&precision=s`, lines.join('\n'))
    const statement = fc
      .tuple(
        fc.constantFrom('max', 'mean', 'count', 'first', 'last', 'spread'),
        fc.constantFrom('', 'time >= 0 AND', 'time >= 97m AND', 'time > 6100s AND', 'time >= 5010m AND'),
        fc.constantFrom('3001m', '5002m', '5006m', '9000m'),
        fc.constantFrom('', "AND host != 'c'", "AND host = 'c'", 'AND v > 2'),
        fc.constantFrom('1m', '2m, 30s', '10s'),
        fc.constantFrom('null', 'previous', '7', 'none', 'linear'),
        fc.constantFrom('ASC', 'DESC'),
        fc.constantFrom('1', '5', '4 OFFSET 3', '30'),
      )
      .map(
        ([call, from, until, condition, window, fill, order, limit]) =>
          `SELECT ${call}(v) FROM m WHERE ${from} time < ${until} ${condition} GROUP BY time(${window}) fill(${fill}) ORDER BY time ${order} LIMIT ${limit}`,
      )
    for (const q of fc.sample(statement, { seed: 20270102, numRuns: 3 * queries })) {
      const [plain, pushed] = await Promise.all(
        gateways.map(({ url }) => post(`${url}/query?db=db`, new URLSearchParams({ q }))),
      )
      expect(plain.body, q).not.toContain('error')
      expect(difference({}, plain, pushed), q).toBeUndefined()
    }
  })
}

describe('SQLite', () => comparePushDown(async () => 'sqlite::memory:', 100))
describeWith(IOTDB, 'IoTDB over Thrift', () =>
  comparePushDown(async () => withUniquePrefix((await sharedIotdb()).url), 60),
)
describeWith(IOTDB_REST, 'IoTDB over REST', () =>
  comparePushDown(async () => withUniquePrefix((await sharedIotdb()).restUrl), 30),
)

test('reading in small pages changes no answer', PATIENT, async () => {
  const workload = new Workload(5)
  const roomy = await databaseWith(workload.lines)
  const tight = await databaseWith(workload.lines, { limits: { ...DEFAULT_LIMITS, maxRowsInMemory: 120 } })
  let compared = 0
  for (let count = 0; count < 120; count++) {
    const q = workload.query()
    const [whole, paged] = [await roomy.ask(q), await tight.ask(q)]
    if (paged.text.includes('maxRowsInMemory') || q.includes('holt_winters')) continue
    expect(
      difference({}, { ...whole, headers: {}, body: whole.text }, { ...paged, body: paged.text }),
      q,
    ).toBeUndefined()
    compared++
  }
  expect(compared).toBeGreaterThan(80)
  expect(await tight.rows('SELECT f FROM m, n ORDER BY time DESC')).toHaveLength(
    workload.lines.filter((line) => / f=/.test(line)).length,
  )
})

describe('round trips', () => {
  const LINES = ['m,host=a x=1,y=2 1', 'm,host=a x=3,y=4 2', 'm,host=b x=5,y=6 1']

  async function readsOf(q: string) {
    const { db, rows } = await databaseWith(LINES)
    const reads = []
    for (const method of ['scan', 'summarize', 'series', 'tagValues']) {
      const original = db[method].bind(db)
      db[method] = (request, ...rest) => {
        reads.push({ method, ...request })
        return original(request, ...rest)
      }
    }
    expect(await rows(q)).not.toEqual([])
    return reads
  }

  test('a LIMIT on windows finds the start of the data, and reads only the windows that it shows', async () => {
    const reads = await readsOf('SELECT max(x) FROM m WHERE time < 1s GROUP BY time(1ns) LIMIT 1')
    expect(reads).toMatchObject([{ statistics: ['firstTime'] }, { range: { start: 1n, stop: 2n } }])
  })

  test.for([
    ["SELECT last(*) FROM m WHERE host = 'a'", { method: 'summarize', statistics: ['last', 'lastTime'] }],
    [
      'SELECT max(x), min(y) FROM m WHERE time >= 0 AND time < 9 GROUP BY time(3ns), host',
      { statistics: ['max', 'min'] },
    ],
    [
      "SELECT * FROM m WHERE host = 'a' ORDER BY time DESC LIMIT 1 OFFSET 1",
      { method: 'scan', descending: true, limit: 2 },
    ],
    ['SELECT x FROM m WHERE x > 1 LIMIT 5', { method: 'scan', limit: 5 }],
    ['SELECT * FROM m WHERE x > 1 AND y < 9', { method: 'scan', leadingField: 'x' }],
    ['SELECT * FROM m WHERE x > 1 OR y < 9', { method: 'scan', leadingField: undefined }],
    ['SHOW TAG VALUES FROM m WITH KEY = host', { method: 'tagValues' }],
  ])('%s reads once', async ([q, read]) => expect(await readsOf(q)).toMatchObject([read]))

  test('EXPLAIN shows the statements and the steps that remain', async () => {
    const { rows, send } = await databaseWith(LINES)
    const q = "SELECT median(x) FROM m WHERE host = 'a' OR x > 4"
    const lines = (await rows(`EXPLAIN ${q}`)).flat()
    expect(lines).toContainEqual(expect.stringMatching(/^IOTDB: SELECT `x` FROM root.`db`.`m`.`a`/))
    expect(lines).toContainEqual(expect.stringMatching(/^IOTDB: select .* where .*> 4/i))
    expect(lines.at(-1)).toBe('CLIENT: compute median("x"::float) for each group')
    const { json } = await send(`POST /api/v2/explain/influxql?${new URLSearchParams({ db: 'db', q })}`)
    expect(json.statements.length + json.clientSteps.length).toBe(lines.length)
    expect(await rows(`EXPLAIN ANALYZE ${q}`)).toContainEqual(['ROWS: 1'])
  })
})

import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { StatementList } from '../../src/model/statement-watch.js'
import { orAborted } from '../../src/stores/abort.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'
import { intercepted } from '../support/store-spy.js'
import { permission, testApi } from './support.js'

const PATIENCE = { timeout: 50_000 }
const FLUX = 'from(bucket: "b") |> range(start: 0)'

/** Its reads of points take this long, or never end. */
async function slowApi(options = {}, milliseconds?) {
  const store = intercepted(openSqliteStore(':memory:'), {
    async *select(real, selection, signal) {
      await orAborted(milliseconds ? sleep(milliseconds) : new Promise(() => {}), signal)
      yield* real(selection, signal)
    },
  })
  const api = testApi(options, new StoredDatabase(store))
  await api.write('b', 'm v=1 1')
  const result = async (q, token?) => (await api.influxql('b', q, token)).json.results[0]
  const others = async (token?) =>
    (await result('SHOW QUERIES', token)).series[0].values.filter(([, text]) => text !== 'SHOW QUERIES')
  return { ...api, result, others }
}

test('SHOW QUERIES lists itself, with the columns of InfluxDB 1.x', async () => {
  const { result } = await slowApi()
  expect((await result('SHOW QUERIES')).series).toEqual([
    {
      columns: ['qid', 'query', 'database', 'duration', 'status'],
      values: [[1, 'SHOW QUERIES', 'b', expect.stringMatching(/^\d+[µm]?s$/), 'running']],
    },
  ])
  expect((await result('KILL QUERY 77 ON "host"')).error).toBe('no such query id: 77')
})

test('a token sees and ends only its own queries, and the operator all', async () => {
  const api = await slowApi()
  const [ann, bob] = await Promise.all([1, 2].map(() => api.token([permission('read', 'buckets')])))
  const ofAnn = api.influxql('b', 'SELECT v FROM m', ann.token)
  const ofBob = api.flux(FLUX, bob.token)
  await expect
    .poll(async () => (await api.others()).map(([, text]) => text).sort(), PATIENCE)
    .toEqual(['SELECT v FROM m', FLUX])
  const [[[annsId], ...moreOfAnn], [[bobsId], ...moreOfBob]] = [
    await api.others(ann.token),
    await api.others(bob.token),
  ]
  expect([moreOfAnn, moreOfBob]).toEqual([[], []])

  expect((await api.result(`KILL QUERY ${bobsId}`, ann.token)).error).toBe(`no such query id: ${bobsId}`)
  expect(await api.result(`KILL QUERY ${annsId}`, ann.token)).toEqual({ statement_id: 0 })
  expect((await ofAnn).json.results).toEqual([{ statement_id: 0, error: 'query interrupted' }])
  expect((await api.others()).map(([id]) => id)).toEqual([bobsId])

  await api.result(`KILL QUERY ${bobsId}`)
  expect(await ofBob).toMatchObject({ status: 422, json: { message: 'query interrupted' } })
  expect(await api.others()).toEqual([])
})

test('they work when slow queries have taken every place, and no other query slips in with them', async () => {
  const api = await slowApi({ limits: { ...DEFAULT_LIMITS, maxQueriesInFlight: 1 } })
  const stuck = api.flux(FLUX)
  await expect.poll(async () => (await api.others())[0]?.[1], PATIENCE).toBe(FLUX)
  const { json } = await api.send('POST /query?db=b&q=SHOW+QUERIES', {
    body: 'q=SHOW+DATABASES',
    headers: { 'content-type': 'application/x-www-form-urlencoded' },
  })
  await api.result(`KILL QUERY ${json.results[0].series[0].values[0][0]}`)
  expect((await stuck).status).toBe(422)
})

test.each([
  [
    "SELECT v FROM m; CREATE USER u WITH PASSWORD 'hunter2'",
    'SELECT v FROM m; CREATE USER u WITH PASSWORD [REDACTED]',
  ],
  ["SELECT v FROM m; SET PASSWORD FOR u = 'hunter2'", 'SELECT v FROM m; SET PASSWORD [REDACTED]'],
  [`t = "hunter2"\n${FLUX} |> map(fn: (r) => ({r with token: t}))`, 't = [REDACTED]'],
  [`u = "kafka://u:hunter2@host"\n${FLUX}`, 'u = [REDACTED]'],
  [`// hunter2 is the secret\n${FLUX}`, '[REDACTED]'],
  [`import "math"\nt = "iotx_hunter2"\n${FLUX}`, 'import "math" t = [REDACTED]'],
  [FLUX.replace(' |>', '\n  |>'), FLUX],
])('the list and the log show no secret of %j', async (query, shown) => {
  const logged = []
  const api = await slowApi({
    slowQueries: { milliseconds: 10, report: (entry) => logged.push(entry.query) },
  })
  const answer = query.startsWith('SELECT') ? api.influxql('b', query) : api.flux(query)
  await expect.poll(async () => (await api.others())[0]?.[1], PATIENCE).toBe(shown)
  await sleep(20)
  await api.result(`KILL QUERY ${(await api.others())[0][0]}`)
  await answer
  expect(logged).toContain(shown)
  expect(logged.join()).not.toContain('hunter2')
})

test('only a query that passes the threshold is logged, with its token', async () => {
  for (const [milliseconds, count] of [
    [20, 1],
    [3_600_000, 0],
    [0, 0],
  ]) {
    const logged = []
    const api = await slowApi({ slowQueries: { milliseconds, report: (entry) => logged.push(entry) } }, 40)
    const { id, token } = await api.token([permission('read', 'buckets')])
    await api.influxql('b', 'SELECT v FROM m', token)
    expect(logged).toMatchObject(Array(count).fill({ query: 'SELECT v FROM m', database: 'b', tokenId: id }))
  }
})

test('a list of statements adds up those past its bound', () => {
  const list = new StatementList()
  for (let count = 0; count < 1003; count++) list.add({ statement: 's', milliseconds: 2, rows: 5 })
  expect(list.runs.slice(1000)).toEqual([{ statement: '(3 more statements)', milliseconds: 6, rows: 15 }])
})

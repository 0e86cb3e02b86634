// How often a request is sent, and what becomes of a task's run when one fails.
import { describe, expect, test } from 'vitest'
import { performFlux } from '../../../src/flux/query.js'
import { DEFAULT_LIMITS } from '../../../src/model/limits.js'
import { createBucket, memoryDatabase, readLines, writeLines } from '../../support/database.js'
import { planOf, rowsOf } from '../tables/support.js'
import { networkOf, receiver } from './support.js'

const IMPORTS = ['array', 'csv', 'experimental', 'http', 'http/requests', 'slack', 'experimental/prometheus']
  .map((path) => `import "${path}"\n`)
  .join('')
const FROM = 'from(bucket: "test") |> range(start: 0)'
const RUN = { taskId: '0000000000000001', scheduledFor: 60n }

/** Three points, and a server that answers with the status that it is sent, or else with 200. */
async function site() {
  const db = memoryDatabase()
  const [bucket, log] = [await createBucket(db), await createBucket(db, 'log')]
  const server = await receiver(({ body }, response) => {
    const status = Number(/\d{3}/.exec(body)?.[0] ?? 200)
    return status === 999 ? response.destroy() : response.writeHead(status).end('a,b\n1,2\n')
  })
  const network = networkOf(server.place)
  const text = (query) => IMPORTS + query.replaceAll('$URL', server.url)
  return {
    ...server,
    write: (...statuses) =>
      writeLines(db, bucket, ...statuses.map((status, at) => `m v=${status}i ${at + 1}`)),
    logged: () => readLines(db, log),
    rows: (query, options?) => rowsOf(db, text(query), { network, ...options }),
    plan: (query) => planOf(db, text(query), { network }),
    perform: (query, run = RUN) =>
      performFlux(
        { query: text(query) },
        { database: db, limits: DEFAULT_LIMITS, orgId: async () => '', orgName: '', network, run },
      ),
    takeKeys: () => server.received.splice(0).map(({ headers }) => headers['Idempotency-Key']),
  }
}

const TO_SLACK =
  'slack.endpoint(url: "$URL/hush")(mapFn: (r) => ({channel: "", text: r._value, color: "good"}))()'
const NOTIFY = `${FROM} |> ${TO_SLACK} |> to(bucket: "log", tagColumns: ["_sent"])`

test.each([true, false])('a filter sends once for each stored row, with pushDown %s', async (pushDown) => {
  const { write, rows, received } = await site()
  const query = `${FROM} |> filter(fn: (r) => http.post(url: "$URL") == 200) |> limit(n: 1)`
  expect(await rows(query, { pushDown })).toEqual([])
  expect(received).toHaveLength(0)
  await write(1, 2, 3)
  expect(await rows(query, { pushDown })).toHaveLength(1)
  expect(received).toHaveLength(3)
})

test('explain sends nothing', async () => {
  const { write, plan, received } = await site()
  await write(200)
  expect((await plan(NOTIFY)).clientSteps.join()).toContain('endpoint')
  await plan(`${FROM} |> filter(fn: (r) => http.post(url: "$URL") == 200)`)
  for (const query of [
    `http.post(url: "$URL")\n${FROM}`,
    'csv.from(url: "$URL")',
    `experimental.chain(first: ${FROM} |> ${TO_SLACK}, second: ${FROM})`,
  ])
    await expect(plan(query)).rejects.toThrow('explain sends no request')
  expect(received).toEqual([])
})

test('csv.from takes a URL, and fetches it once', async () => {
  const { rows, received } = await site()
  expect(await rows('t = csv.from(url: "$URL", mode: "raw")\nunion(tables: [t, t])')).toEqual(['1,2', '1,2'])
  expect(received).toHaveLength(1)
  await expect(rows('csv.from(url: "$URL", csv: "a")')).rejects.toThrow('not both')
})

test('without a list, nothing is sent', async () => {
  const { write, rows, received } = await site()
  await write(200)
  await expect(rows(NOTIFY, { network: undefined })).rejects.toThrow('(allowHosts)')
  expect(received).toEqual([])
})

test('outside a run, no key is sent, and only a missing reply fails the query', async () => {
  const { write, rows, takeKeys } = await site()
  await write(503)
  expect(await rows(`${FROM} |> ${TO_SLACK} |> keep(columns: ["_sent", "_status"])`)).toEqual(['false,503'])
  expect(takeKeys()).toEqual([undefined])
  await write(999, 200)
  await expect(rows(NOTIFY)).rejects.toThrow('the connection was cut')
})

test("scrape gives a histogram's sum and count, within the limit of rows", async () => {
  const { url, place } = await receiver((_, response) =>
    response.end('# TYPE size histogram\nsize_bucket{le="+Inf"} 3\nsize_sum 7\nsize_count 3\n'),
  )
  const query = `${IMPORTS}prometheus.scrape(url: "${url}") |> keep(columns: ["_field", "_value"])`
  const network = networkOf(place)
  expect((await rowsOf({}, query, { network })).sort()).toEqual(['3,size', '3,size_count', '7,size_sum'])
  await expect(rowsOf({}, query, { network, limits: { maxRowsInMemory: 50 } })).rejects.toThrow(
    'maxRowsInMemory',
  )
})

test.each([
  ['filter(fn: (r) => exists r._start)', []],
  ['filter(fn: (r) => r._value > 0)', []],
  ['filter(fn: (r) => r._value > 0, onEmpty: "keep")', ['0']],
])('a program that may send does with an empty table what any other does: %s', async (step, counts) => {
  const { rows } = await site()
  const empty = 'array.from(rows: [{_time: 2020-01-01, _value: 1}]) |> range(start: 2021-01-01)'
  for (const mention of ['', 'send = http.post\n']) {
    const counted = await rows(`${mention}${empty} |> ${step} |> count() |> keep(columns: ["_value"])`)
    expect(counted).toEqual(counts)
  }
})

describe('in a run', () => {
  test('each notification has a key of its own, which a repeated run sends again', async () => {
    const { write, perform, takeKeys } = await site()
    await write(201, 200, 200)
    await perform(NOTIFY)
    const keys = takeKeys()
    await write(202)
    await perform(NOTIFY)
    const [changed, ...kept] = takeKeys()
    expect(kept).toEqual(keys.slice(1))
    await perform(NOTIFY, { ...RUN, scheduledFor: 120n })
    await perform(NOTIFY, { ...RUN, taskId: '0000000000000002' })
    expect(new Set([...keys, changed, ...takeKeys()]).size).toBe(10)
  })

  test('a GET has no key, and a key that the query gives wins', async () => {
    const { perform, takeKeys } = await site()
    await perform(`requests.get(url: "$URL")\nrequests.do(method: "DELETE", url: "$URL")
      http.post(url: "$URL", headers: {"idempotency-key": "mine"})\n${FROM}`)
    expect(takeKeys()).toEqual([undefined, expect.stringMatching(/^[\da-f]{32}-1$/), 'mine'])
  })

  test.each([500, 503, 408, 429, 999])(
    'status %i fails the run, after all rows were tried and logged',
    async (status) => {
      const { write, perform, logged, place } = await site()
      await write(status, 200)
      const cause =
        status === 999
          ? `no reply from ${place}: the connection was cut`
          : `${place} answered with status ${status}`
      await expect(perform(NOTIFY)).rejects.toMatchObject({
        code: 'unavailable',
        message: `a notification was not delivered: ${cause}`,
      })
      expect(await logged()).toEqual([`m,_sent=false v=${status} 1`, 'm,_sent=true v=200 2'])
    },
  )

  test('a script need have no stream if it sends', async () => {
    const { perform, received } = await site()
    await perform('http.post(url: "$URL")')
    expect(received).toHaveLength(1)
    await expect(perform('1')).rejects.toThrow('returns no streaming data')
  })

  test('another 4xx is only logged', async () => {
    const { write, perform, logged } = await site()
    await write(400, 404)
    await perform(NOTIFY)
    expect(await logged()).toEqual(['m,_sent=false v=400 1', 'm,_sent=false v=404 2'])
  })

  test('a failure in a subquery counts too', async () => {
    const { write, perform } = await site()
    await write(503)
    await expect(
      perform(`experimental.chain(first: ${FROM} |> ${TO_SLACK}, second: ${FROM})`),
    ).rejects.toThrow('not delivered')
  })
})

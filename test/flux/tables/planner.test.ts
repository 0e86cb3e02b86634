import { beforeAll, describe, expect, test } from 'vitest'
import { createBucket, memoryDatabase, writeLines } from '../../support/database.js'
import { Dice, randomLines } from './random-queries.js'
import { csvOf, overriding, planOf, rowsOf } from './support.js'

const db = memoryDatabase()
const READ =
  'from(bucket: "racks") |> range(start: -2h) |> filter(fn: (r) => r._measurement == "m" and r._field == "temp")'
const PIVOT = 'pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")'

beforeAll(async () => {
  await writeLines(db, await createBucket(db, 'racks'), ...randomLines(new Dice(1)))
})

/** What the query asks of the database, in words. */
async function requestsOf(query: string, options = {}) {
  const requests: string[] = []
  const recording = overriding(db, {
    scan(request) {
      requests.push(
        `scan${request.limit ? ` ${request.descending ? 'newest' : 'oldest'} ${request.limit}` : ''}`,
      )
      return db.scan(request)
    },
    summarize(request) {
      requests.push(`${request.statistics.join(' ')}${request.windowing ? ' by window' : ''}`)
      return db.summarize(request)
    },
  })
  await csvOf(recording, query, options)
  return requests
}

describe.each([
  ['last()', 'last lastTime'],
  ['aggregateWindow(every: 10m, fn: mean)', 'mean by window'],
  ['group(columns: ["site"]) |> max()', 'max maxTime'],
  ['group(columns: ["site"]) |> mean()', 'count sum'],
  ['group(columns: ["site"]) |> aggregateWindow(every: 10m, fn: mean)', 'count sum by window'],
  ['group() |> aggregateWindow(every: 10m, fn: last)', 'last lastTime by window'],
  ['aggregateWindow(every: 1d, fn: sum, location: {zone: "Asia/Tokyo", offset: 0h})', 'count sum by window'],
  [
    'filter(fn: (r) => contains(value: r.host, set: ["a", "b"])) |> aggregateWindow(every: 10m, fn: max)',
    'max maxTime by window',
  ],
  ['filter(fn: (r) => r._time > 2024-03-15T11:00:00Z and not r.site == "east") |> count()', 'count'],
  ['keep(columns: ["_time", "_value"]) |> last()', 'last lastTime'],
  ['limit(n: 3, offset: 1)', 'scan oldest 4'],
  ['tail(n: 3)', 'scan newest 3'],
  [`${PIVOT} |> group() |> sort(columns: ["_time"], desc: true) |> limit(n: 2)`, 'scan newest 2'],
  [`${PIVOT} |> limit(n: 2)`, 'scan'],
  ['sort(columns: ["_value"]) |> limit(n: 2)', 'scan'],
])('read |> %s', (steps, request) => {
  test(`asks for: ${request}`, async () => {
    expect(await requestsOf(`${READ} |> ${steps}`)).toEqual([request])
  })

  test('only scans with pushDown off', async () => {
    expect(await requestsOf(`${READ} |> ${steps}`, { pushDown: false })).toEqual(['scan'])
  })
})

test('a read with two consumers is summarized for each, and a computed stream runs once', async () => {
  const consumers = 'data |> max() |> yield(name: "max") data |> count() |> yield(name: "count")'
  expect(await requestsOf(`data = ${READ} ${consumers}`)).toEqual(['max maxTime', 'count'])
  expect(await requestsOf(`data = ${READ} |> toInt() ${consumers}`)).toEqual(['scan'])
})

test('explain gives the statements and the steps that remain', async () => {
  const query = `${READ}\n|> filter(fn: (r) => contains(value: r.host, set: ["b"]))\n|> aggregateWindow(every: 1h, fn: max)\n|> first()`
  const { statements, clientSteps } = await planOf(db, query)
  expect(statements.join()).toMatch(/max_value.*root\.`racks`\.`m`\.`b`.*group by/is)
  expect(clientSteps.slice(-2)).toEqual(['aggregateWindow @3:4-3:39', 'first @4:4-4:11'])
  expect((await planOf(db, query, { pushDown: false })).statements.join()).not.toMatch(/max_value/i)
})

test('explain writes nothing', async () => {
  await createBucket(db, 'copy')
  await planOf(db, `${READ} |> to(bucket: "copy")`)
  expect(await rowsOf(db, 'from(bucket: "copy") |> range(start: 0)')).toEqual([])
})

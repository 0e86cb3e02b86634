import { beforeAll, expect, test } from 'vitest'
import { createBucket, memoryDatabase, readLines, writeLines } from '../../support/database.js'
import { csvOf, rowsOf } from './support.js'

/* Where InfluxDB's answer is a defect that would hide or misfile rows, or where we refuse on purpose. */

const db = memoryDatabase()
const READ = 'from(bucket: "school") |> range(start: 0)'
const WEEK = 604_800_000_000_000

beforeAll(async () => {
  const lines = [
    `student,name=A score=97 ${3 * WEEK}`,
    'student,address=D score=98 1',
    `student,address=D score=50,note="x" ${3 * WEEK}`,
  ]
  await writeLines(db, await createBucket(db, 'school'), ...lines)
})

test('a tag or a value: every matching point is found, however many weeks the range spans', async () => {
  const query = `${READ} |> filter(fn: (r) => r.name == "A" or r._value > 97) |> keep(columns: ["_value"])`
  expect(await rowsOf(db, query)).toEqual(['98', '97'])
})

test('a map that changes a key column from row to row puts each row under its own key', async () => {
  const query = `${READ} |> filter(fn: (r) => r.address == "D" and r._field == "score")
    |> map(fn: (r) => ({_value: r._value, _field: if r._value > 60.0 then "pass" else "fail"})) |> sum()`
  expect(await rowsOf(db, query)).toEqual(['fail,50', 'pass,98'])
})

test.each([
  `${READ} |> max()`,
  `${READ} |> elapsed() |> elapsed()`,
  `union(tables: [${READ} |> drop(columns: ["_field"]) |> count(), ${READ} |> last() |> drop(columns: ["_field"])])`,
])('a mistake in the query is invalid, not an internal error: %s', async (query) => {
  await expect(csvOf(db, query)).rejects.toMatchObject({ code: 'invalid' })
})

test.each([
  'from(bucket: "school", host: "http://elsewhere.invalid", token: "t") |> range(start: 0)',
  `${READ} |> to(bucket: "school", host: "http://elsewhere.invalid", token: "t")`,
  'buckets(host: "http://elsewhere.invalid")',
])('another server is refused by name: %s', async (query) => {
  await expect(csvOf(db, query)).rejects.toThrow('the "host" parameter is not supported')
})

test('to() says so when a point is refused, and never stores a reserved tag', async () => {
  const bucket = await createBucket(db, 'copy')
  const write = (row) =>
    csvOf(
      db,
      `import "array" array.from(rows: [{_time: time(v: 1), _measurement: "m", _field: "f", ${row}}]) |> to(bucket: "copy")`,
    )
  await write('_value: 1.5')
  await expect(write('_value: "text"')).rejects.toThrow('field type conflict')
  await expect(write('_value: 2.5, time: "noon"')).rejects.toThrow('invalid tag key "time"')
  expect(await readLines(db, bucket)).toEqual(['m f=1.5 1'])
})

test('columns named like properties of objects are just columns', async () => {
  const query = `${READ} |> filter(fn: (r) => r.name == "A") |> set(key: "_field", value: "__proto__")
    |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value") |> rename(columns: {name: "constructor"})
    |> group(columns: ["constructor", "toString"]) |> sum(column: "__proto__")`
  expect(await csvOf(db, query)).toBe(',result,table,constructor,__proto__\r\n,_result,0,A,97\r\n\r\n')
})

test('windows across a change of clocks lose no point and add no row', async () => {
  const counts = (from: string, to: string, point: string) =>
    rowsOf(
      db,
      `import "array" import "timezone" option location = timezone.location(name: "America/New_York")
      array.from(rows: [{_time: ${point}, _value: 1}]) |> range(start: ${from}, stop: ${to})
        |> aggregateWindow(every: 1h, fn: count) |> keep(columns: ["_value"])`,
    )
  expect(await counts('2024-03-10T06:00:00Z', '2024-03-10T08:00:00Z', '2024-03-10T07:15:00Z')).toEqual([
    '0',
    '1',
  ])
  expect(await counts('2023-11-05T05:00:00Z', '2023-11-05T08:00:00Z', '2023-11-05T06:15:00Z')).toEqual([
    '1',
    '0',
  ])
})

import { expect, test } from 'vitest'
import { InfluxError } from '../../../src/model/errors.js'
import { chunksOf, csvOf, rowsOf } from './support.js'

const CHUNK_ROWS = 5000

/** Series of one point a second from 1970 on, made as they are read. */
function endlessDatabase({
  hosts = 20,
  fields = ['a'],
  chunks = 2,
  failsAfter = Number.POSITIVE_INFINITY,
} = {}) {
  const all = Array.from({ length: hosts }, (_, host) => [['host', String(host).padStart(4, '0')]]).flatMap(
    (tags) => fields.map((field) => ({ measurement: 'm', tags, field, type: 'float' })),
  )
  const values = new Float64Array(CHUNK_ROWS).fill(1.5)
  const timesOf = Array.from({ length: chunks }, (_, chunk) =>
    BigInt64Array.from({ length: CHUNK_ROWS }, (_, row) => BigInt(chunk * CHUNK_ROWS + row) * 1_000_000_000n),
  )
  const database = {
    rowsRead: 0,
    isReading: false,
    buckets: { byName: async () => ({ name: 'b' }) },
    series: async () => all,
    async *scan() {
      database.isReading = true
      try {
        for (const series of all) {
          for (const times of timesOf) {
            if (database.rowsRead >= failsAfter) throw new InfluxError('unavailable', 'the store went away')
            database.rowsRead += CHUNK_ROWS
            yield { series, times, values }
          }
        }
      } finally {
        database.isReading = false
      }
    },
  }
  return database
}

const READ = 'from(bucket: "b") |> range(start: 0, stop: 86400)'
const PIVOT = 'pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")'

async function lineCount(chunks) {
  let lines = 0
  for await (const chunk of chunks) for (const byte of chunk) if (byte === 10) lines++
  return lines
}

test('a read goes no further ahead than its reader, and ends when the reader leaves', async () => {
  const database = endlessDatabase({ hosts: 1000 })
  for await (const _ of chunksOf(database, READ)) {
    await new Promise((resolve) => setTimeout(resolve, 20))
    break
  }
  expect(database.rowsRead).toBeLessThan(50_000)
  expect(database.isReading).toBe(false)
})

test.each([
  ['', ['a'], 400_000],
  ['|> filter(fn: (r) => r._value * 2.0 > 1.0)', ['a'], 400_000],
  [`|> ${PIVOT} |> drop(columns: ["_start", "_stop"])`, ['a', 'b'], 400_000],
  [
    '|> map(fn: (r) => ({r with _value: r._value + 1.0})) |> keep(columns: ["_time", "_value", "host"])',
    ['a'],
    400_000,
  ],
  ['|> derivative()', ['a'], 399_960],
  ['|> toInt() |> group() |> mean()', ['a'], 1],
  ['|> toInt() |> group() |> aggregateWindow(every: 1h, fn: sum)', ['a'], 24],
  ['|> toInt() |> group() |> top(n: 3)', ['a'], 3],
  ['|> toInt() |> group() |> distinct()', ['a'], 1],
])('holds far fewer rows than it reads: read %s', async (steps, fields, rows) => {
  const chunks = chunksOf(endlessDatabase({ hosts: 40, fields }), `${READ} ${steps}`, {
    limits: { maxRowsInMemory: 200_000 },
  })
  expect(await lineCount(chunks)).toBe(rows + 2)
})

test('tables still come in the order of their keys where series do not', async () => {
  const query = `${READ} |> drop(columns: ["_start", "_stop", "_measurement"]) |> limit(n: 1)`
  const rows = await rowsOf(endlessDatabase({ hosts: 3, fields: ['a', 'b'] }), query, {
    limits: { maxRowsInMemory: 70_000 },
  })
  expect(rows.map((row) => row.slice(-6))).toEqual([
    'a,0000',
    'a,0001',
    'a,0002',
    'b,0000',
    'b,0001',
    'b,0002',
  ])
})

test.each([
  `${READ} |> group() |> sort()`,
  `${READ} |> toInt() |> group() |> stddev()`,
  `a = ${READ} |> toInt() join(tables: {a: a, b: a}, on: ["_value"])`,
  `${READ} |> toInt() |> window(every: 1s)`,
  'import "generate" generate.from(count: 1000000000, fn: (n) => n, start: -1h, stop: 0s)',
  `import "interpolate" ${READ} |> interpolate.linear(every: 1ns)`,
])('refuses to hold too many rows: %s', async (query) => {
  await expect(csvOf(endlessDatabase(), query, { limits: { maxRowsInMemory: 100_000 } })).rejects.toThrow(
    'exceeds the limit of 100000 (maxRowsInMemory)',
  )
})

test.each([
  'aggregateWindow(every: 1ms, fn: mean)',
  'aggregateWindow(every: 1ms, fn: max)',
  'window(every: 1ns, createEmpty: true)',
  'window(every: 1ns, period: 1h)',
])('refuses too many windows: %s', async (step) => {
  await expect(csvOf(endlessDatabase({ hosts: 1 }), `${READ} |> toInt() |> ${step}`)).rejects.toThrow(
    '(maxWindows)',
  )
})

test('refuses a pipeline that is too long', async () => {
  const query = `two = (t=<-) => t |> first() |> first()
    eight = (t=<-) => t |> two() |> two() |> two() |> two()
    many = (t=<-) => t |> eight() |> eight() |> eight() |> eight()
    ${READ} |> many() |> many() |> many() |> many()`
  await expect(csvOf(endlessDatabase(), query, { limits: { maxQueryDepth: 20 } })).rejects.toThrow(
    '(maxQueryDepth)',
  )
})

test('a failure of the store is thrown, also after its table has been written', async () => {
  await expect(csvOf(endlessDatabase({ failsAfter: 0 }), READ)).rejects.toMatchObject({ code: 'unavailable' })
  let last = new Uint8Array()
  const read = async () => {
    for await (const chunk of chunksOf(endlessDatabase({ failsAfter: 50_000 }), READ)) last = chunk
  }
  await expect(read()).rejects.toMatchObject({ code: 'unavailable' })
  expect(Buffer.from(last).toString()).toMatch(/\r\n\r\n,error,reference\r\n,the store went away,\r\n$/)
})

test('a late fault of the query ends the answer with the error table', async () => {
  const query = `${READ} |> filter(fn: (r) => r.host < "0010" or die(msg: "too far"))`
  expect((await csvOf(endlessDatabase(), query)).slice(-200)).toMatch(/,error,reference\r\n,.*too far,\r\n$/)
})

test('a late fault that only quotes the words of a limit is no limit', async () => {
  const query = `${READ} |> filter(fn: (r) => r.host < "0010" or die(msg: "the load exceeds the limit"))`
  expect((await csvOf(endlessDatabase(), query)).slice(-200)).toMatch(/the load exceeds the limit,\r\n$/)
})

test.each([
  ['maxValueLength', 'strings.repeat(v: r.host, i: 100000000)'],
  ['maxRegexLength', 'regexp.getString(r: regexp.compile(v: strings.repeat(v: r.host, i: 100000)))'],
])('a late limit is thrown after its table, since the answer is incomplete: %s', async (limit, tooMuch) => {
  const query = `import "regexp" import "strings"
    ${READ} |> yield(name: "first")
    ${READ} |> map(fn: (r) => ({r with note: ${tooMuch}}))`
  let last = new Uint8Array()
  const read = async () => {
    for await (const chunk of chunksOf(endlessDatabase(), query)) last = chunk
  }
  await expect(read()).rejects.toThrow(limit)
  expect(Buffer.from(last).toString()).toContain(`(${limit}),\r\n`)
})

test('a long computation lets timers run, and stops when it is aborted', async () => {
  const database = endlessDatabase({ hosts: 100_000 })
  const query = `${READ} |> map(fn: (r) => ({r with _value: r._value + 1.0})) |> group() |> sum()`
  await expect(csvOf(database, query, { signal: AbortSignal.timeout(200) })).rejects.toMatchObject({
    name: 'TimeoutError',
  })
  expect(database.isReading).toBe(false)
})

test('a long sort is stable', async () => {
  const query = `import "generate" generate.from(count: 50000, fn: (n) => n * 7 % 10, start: time(v: 0), stop: time(v: 50000))
    |> sort() |> map(fn: (r) => ({n: int(v: r._time)}))`
  const expected = Array.from({ length: 50_000 }, (_, n) => n).sort((a, b) => ((a * 7) % 10) - ((b * 7) % 10))
  expect((await rowsOf({}, query)).map(Number)).toEqual(expected)
})

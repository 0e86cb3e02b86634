import { beforeAll, expect, test } from 'vitest'
import { createBucket, memoryDatabase, writeLines } from '../../support/database.js'
import { csvOf, rowsOf } from './support.js'

// Corners in which InfluxDB 2.9.1 answers otherwise, as each comment says. docs/compatibility.md lists them.

const db = memoryDatabase()
const WEEK = 604_800_000_000_000
const times = (count, line) => Array.from({ length: count }, (_, at) => line(at))
const read = (measurement) =>
  `from(bucket: "b") |> range(start: 0, stop: 3000000) |> filter(fn: (r) => r._measurement == "${measurement}")`
const keep = (...labels) => `|> keep(columns: ${JSON.stringify(labels)})`
const literal = (row) => `import "array" import "strings" array.from(rows: [{${row}}])`

beforeAll(async () => {
  await writeLines(
    db,
    await createBucket(db, 'b'),
    ...times(9, (at) => `weeks,host=${'abc'[at % 3]} v=1 ${Math.floor(at / 3) * WEEK + at}`),
    ...times(40, (at) => `tied,host=h${String(at).padStart(2, '0')},z=g${(at * 7) % 3} v=${at} 5`),
    ...times(1010, (at) => `long v=${(at * at) % 7} ${at}`),
    ...['m,host=a v=1 0', 'm,host=a v=4 1000000000', 'm,host=a v=2 2000000000', 'm,host=b,a=y v=5 0'],
  )
})

test.for([
  // a, c, c, c, b, b, b, a, a
  ['ties in sort ignore shards', `${read('weeks')} |> group() |> sort() ${keep('host')}`, [...'aaacccbbb']],
  // h18, h07, h17
  [
    'of many series that tie, last takes the last',
    `${read('tied')} |> group(columns: ["z"]) |> last() ${keep('host')}`,
    ['h39', 'h37', 'h38'],
  ],
  // The match comes first, and the others in reverse.
  [
    'rows of a join whose keys are null come first',
    `import "array" import "join" import "internal/debug" none = debug.null(type: "int")
    left = array.from(rows: [{k: 1, a: 1}, {k: none, a: 2}, {k: none, a: 3}])
    right = array.from(rows: [{k: none, b: 1}, {k: none, b: 2}, {k: 1, b: 3}])
    join.full(left: left, right: right, on: (l, r) => l.k == r.k, as: (l, r) => ({a: l.a, b: r.b}))`,
    ['2,', '3,', ',1', ',2', '1,3'],
  ],
  // 1,1 then 1,5 then 5,1 then 5,5
  [
    'joined tables with different columns are in the order of their keys',
    `source = () => ${read('m')} |> drop(columns: ["_start", "_stop", "_field", "_measurement"])
    join(tables: {a: source() |> first(), b: source() |> min()}, on: ["_time"]) ${keep('_value_a', '_value_b')}`,
    ['1,1', '5,5', '1,5', '5,1'],
  ],
  // a,1 and b,1
  [
    "a filter with a package's constant leaves the columns in storage's order",
    `import "math" ${read('m')} |> filter(fn: (r) => r._value > math.pi) |> count() ${keep('host', '_value')}`,
    ['1,a', '1,b'],
  ],
  // A null at the end of time comes before each sum.
  [
    'an endless window in a time zone is one window',
    `import "timezone" option location = timezone.location(name: "Europe/Berlin")
    ${read('m')} |> aggregateWindow(every: inf, fn: sum) ${keep('_value')} |> sort()`,
    ['5', '7'],
  ],
  // An error.
  [
    'from takes an organization',
    `from(bucket: "b", org: "any") |> range(start: 1, stop: 2) ${keep('_value')}`,
    ['4'],
  ],
  // The second is 2.3219316298608703.
  [
    'kaufmansAMA over one move counts it as fully efficient',
    `${read('m')} |> kaufmansAMA(n: 1) ${keep('_value')}`,
    ['2.3333333333333335', '2.185185185185185'],
  ],
  // 1004
  [
    'chandeMomentumOscillator does not start again after 1,000 points',
    `${read('long')} |> chandeMomentumOscillator(n: 3) ${keep('_value')} |> count()`,
    ['1007'],
  ],
  // ᾼ, ა and false
  [
    "a few letters change case by JavaScript's rules",
    literal('a: strings.toUpper(v: "ᾳ"), b: strings.toTitle(v: "ა"), c: strings.equalFold(v: "ı", t: "I")'),
    ['ᾳ,Ა,true'],
  ],
  // (x: int) => int
  ['display shows no type for a function', literal('v: display(v: (x) => x + 1)'), ['<function>']],
])('%s', async ([, query, expected]) => expect(await rowsOf(db, query)).toEqual(expected))

// It applies to both.
test('an option now after a range applies to it, but not to a listing of the schema', async () => {
  const later = (stream) =>
    `import "influxdata/influxdb/schema" a = ${stream} option now = () => 1970-01-01T00:00:05Z a`
  const recent = `from(bucket: "b") |> range(start: -5s) |> filter(fn: (r) => r._measurement == "m") ${keep('_value')}`
  expect(await rowsOf(db, later(`${recent} |> sort()`))).toEqual(['1', '2', '4', '5'])
  expect(await rowsOf(db, later('schema.fieldKeys(bucket: "b")'))).toEqual([])
})

// The first second of 2017.
test('a leap second is refused', async () => {
  await expect(csvOf(db, literal('v: 2016-12-31T23:59:60Z'))).rejects.toThrow('invalid time literal')
})

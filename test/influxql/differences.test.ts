import { expect, test } from 'vitest'
import { databaseWith } from './support.js'

// Where InfluxDB 2.9.1 loses or mixes up rows, we give what the query asks for. docs/influxql.md lists these.

const LINES = ['m,host=a v=1 0', 'm,host=b v=2 1', 'm,host=a v=3 10', 'm,host=b v=4 11', 'm,host=a v=9 20']
const RANGE = 'time >= 0 AND time < 30'

test.for([
  ['LIMIT does not cut what top chooses from', 'SELECT top(v, 1) FROM m LIMIT 1', [[20, 9]]],
  [
    'a window without a percentile does not end the result',
    `SELECT percentile(v, 30) FROM m WHERE ${RANGE} GROUP BY time(10ns) ORDER BY time DESC`,
    [
      [20, null],
      [10, 3],
      [0, 1],
    ],
  ],
  [
    'shifted windows need no lower bound',
    'SELECT count(v) FROM m WHERE time < 30 GROUP BY time(20ns, 15ns)',
    [
      [-5, 4],
      [15, 1],
    ],
  ],
  [
    'integrals come group by group',
    'SELECT integral(v, 1ns) FROM m GROUP BY host',
    [
      [0, 80],
      [0, 30],
    ],
  ],
  [
    'a subquery fills each of its groups',
    `SELECT sum(x) FROM (SELECT last(v) AS x FROM m GROUP BY time(10ns), host fill(previous)) WHERE ${RANGE} GROUP BY time(10ns)`,
    [
      [0, 3],
      [10, 7],
      [20, 13],
    ],
  ],
  ['a subquery limits its rows by time', 'SELECT sum(v) FROM (SELECT v FROM m LIMIT 2)', [[0, 3]]],
  [
    'a window of a subquery may start before the range',
    'SELECT sum(x) FROM (SELECT max(v) AS x FROM m GROUP BY time(10ns)) WHERE time >= 1 AND time < 30',
    [[1, 15]],
  ],
])('%s', async ([, q, expected]) => expect(await (await databaseWith(LINES)).rows(q)).toEqual(expected))

test('windows around a change of the clocks hold every point once', async () => {
  const start = Date.parse('2024-10-26T22:00:00Z')
  const { rows } = await databaseWith(
    Array.from({ length: 10 }, (_, hour) => `m v=1 ${start + hour * 3_600_000}000000`),
  )
  const q = `SELECT count(v) FROM m WHERE time >= ${start}ms AND time < ${start}ms + 10h GROUP BY time(3h) tz('Europe/Berlin')`
  expect(await rows(q, { epoch: '' })).toEqual([
    ['2024-10-27T00:00:00+02:00', 4],
    ['2024-10-27T03:00:00+01:00', 3],
    ['2024-10-27T06:00:00+01:00', 3],
  ])
})

test('a mean of large integers does not wrap', async () => {
  const { rows } = await databaseWith(['m i=6000000000000000000i 0', 'm i=8000000000000000000i 1'])
  expect(await rows('SELECT mean(i) FROM m')).toEqual([[0, 7e18]])
})

test('CSV shows the error of a statement', async () => {
  const { ask } = await databaseWith(LINES)
  const { text } = await ask(
    'SELECT count(v) FROM m; SELECT nope(v) FROM m',
    {},
    { accept: 'application/csv' },
  )
  expect(text).toBe('name,tags,time,count\nm,,0,5\n\nerror\nundefined function nope()\n')
})

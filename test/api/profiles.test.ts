import { parse } from 'csv-parse/sync'
import { describe, expect, test } from 'vitest'
import { IOTDB, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { useSites } from '../support/stores.js'
import { testApi } from './support.js'

const LINES = Array.from({ length: 30 }, (_, at) => `m,k=${at % 2} v=${at} ${at + 1}`).join('\n')

/** The rows of each table of the result `_profiler`, by its measurement. */
async function profileOf({ flux }, profilers) {
  const { text } = await flux(`import "profiler"
    option profiler.enabledProfilers = ${JSON.stringify(profilers)}
    from(bucket: "b") |> range(start: 0) |> map(fn: (r) => ({r with _value: r._value * 2.0})) |> median()`)
  const tables = text
    .split('\r\n\r\n')
    .filter(Boolean)
    .map((part) => parse(part, { columns: true }))
  expect(tables[0].map((row) => row._value)).toEqual(['28', '30'])
  for (const [{ result }] of tables.slice(1)) expect(result).toBe('_profiler')
  return Object.fromEntries(tables.slice(1).map((rows) => [rows[0]._measurement, rows]))
}

describe("Flux's profilers", () => {
  test('give the times of the phases, and the rows and own time of each step', async () => {
    const api = testApi()
    await api.write('b', LINES)
    const {
      'profiler/query': [query],
      'profiler/operator': operators,
    } = await profileOf(api, ['query', 'operator'])
    const phases = ['Compile', 'Plan', 'Execute'].map((name) => Number(query[`${name}Duration`]))
    expect(Math.min(...phases)).toBeGreaterThan(0)
    expect(phases[0] + phases[1] + phases[2]).toBeCloseTo(Number(query.TotalDuration), -1)
    expect(query['flux/query-plan']).toMatch(/"map\d" -> "median\d"/)
    expect(
      operators.filter(({ Type }) => /map|median/.test(Type)).map(({ Type, Rows }) => [Type, Rows]),
    ).toEqual([
      ['map', '30'],
      ['median', '2'],
    ])
    expect(operators.reduce((sum, { DurationSum }) => sum + Number(DurationSum), 0)).toBeLessThan(phases[2])
  })

  test.each([
    [['operator', 'operator'], ['profiler/operator']],
    [['other'], []],
  ])('%j gives %j', async (names, tables) => {
    const api = testApi()
    await api.write('b', LINES)
    expect(Object.keys(await profileOf(api, names))).toEqual(tables)
  })
})

describeWith(IOTDB, "IoTDB's statements", () => {
  const newSite = useSites(async () => (await sharedIotdb()).url)

  test('show with their rows in profiles, in EXPLAIN ANALYZE and in the log', async () => {
    const logged = []
    const api = testApi(
      { slowQueries: { milliseconds: 1, report: (entry) => logged.push(entry) } },
      newSite().db,
    )
    await api.write('b', LINES)
    const statements = (await profileOf(api, ['query']))['profiler/statement']
    expect(statements).toMatchObject([{ Statement: expect.stringMatching(/^SELECT /), Rows: '30' }])
    expect(Number(statements[0].Duration)).toBeGreaterThan(0)
    expect(logged).toMatchObject([
      { statements: 1, storeRows: 30, slowestStatement: statements[0].Statement },
    ])

    const { json } = await api.influxql(
      'b',
      "SELECT v FROM m; EXPLAIN ANALYZE SELECT median(v) FROM m WHERE k = '1'",
    )
    const lines = json.results[1].series[0].values.flat()
    expect(lines.filter((line) => /^(RAN: .* SELECT|ROWS)/.test(line))).toEqual([
      expect.stringMatching(/^RAN: [\d.]+ms, 15 rows: SELECT `v` FROM /),
      'ROWS: 1',
    ])
  })
})

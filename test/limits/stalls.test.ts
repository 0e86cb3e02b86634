import { beforeEach, expect, test, vi } from 'vitest'
import { Pacer } from '../../src/compute/scheduling/pacer.js'
import { dialectRoutes } from '../../src/dialects/routes.js'
import { Lexer } from '../../src/flux/syntax/lexer.js'
import { Inference } from '../../src/flux/types/inference.js'
import { JsonFormat } from '../../src/influxql/output/json.js'
import { Windows } from '../../src/influxql/select/windows.js'
import { Block } from '../../src/line-protocol/blocks.js'
import { testApi } from '../api/support.js'

// Each look at this clock takes five milliseconds, whatever the machine is doing.
beforeEach(() => {
  let now = performance.now()
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 5))
  return () => vi.restoreAllMocks()
})

const lines = (line) => Array.from({ length: 100 }, (_, at) => line(at)).join('\n')

/** The most calls of a spy between two turns of the event loop, until the answer comes. */
async function longestRun(spy, answer) {
  let [longest, isOver] = [0, false]
  answer.finally(() => (isOver = true))
  while (!isOver) {
    await new Promise(setImmediate)
    longest = Math.max(longest, spy.mock.calls.length)
    spy.mockClear()
  }
  expect((await answer).status).toBeLessThan(300)
  expect(longest).toBeGreaterThan(0)
  return longest
}

test('a write of many new measurements lets others in between its calls to SQLite', async () => {
  const { write, db } = testApi()
  const claims = vi.spyOn(db.store, 'claim')
  expect(
    await longestRun(
      claims,
      write(
        'b',
        lines((at) => `m${at} v=1 1`),
      ),
    ),
  ).toBeLessThan(25)
})

test.each(['ns', 'ms'])(
  'a large write to a store in %s lets others in while it is parsed',
  async (precision) => {
    const { write, db } = testApi()
    vi.spyOn(db.store, 'facts').mockResolvedValue({ ...(await db.store.facts()), precision })
    vi.spyOn(db, 'write').mockResolvedValue({ written: 0, refusals: [] })
    const points = vi.spyOn(Block.prototype, 'append')
    const body = `m s="${'x'.repeat(1000)}" 1\n`.repeat(10_000)
    expect(await longestRun(points, write('b', body))).toBeLessThan(1000)
  },
)

test.each([
  ['/influxdb/v1/write?db=b', '\n'],
  ['/influxdb/v1/write?db=b', '#\n'],
  ['/opentsdb/v1/put/json/b', '[]'],
])('a write to %s lets others in while it passes over %j', async (path, filler) => {
  const { send } = testApi({ moreRoutes: async () => dialectRoutes('b') })
  const pauses = vi.spyOn(Pacer.prototype, 'pause')
  expect((await send(`POST ${path}`, { body: filler.repeat(100_000) })).status).toBe(204)
  expect(pauses.mock.calls.length).toBeGreaterThan(5)
})

test('a subquery that fills the windows of many series lets others in between them', async () => {
  const { write, influxql } = testApi()
  await write(
    'b',
    lines((at) => `m,host=h${at} v=1 1`),
  )
  const fills = vi.spyOn(Windows.prototype, 'startsIn')
  const inner = 'SELECT mean(v) FROM m WHERE time >= 0 AND time < 2100s GROUP BY time(1s), host fill(0)'
  expect(await longestRun(fills, influxql('b', `SELECT count(mean) FROM (${inner})`))).toBeLessThan(25)
})

test.for([
  ['parsing', () => vi.spyOn(Lexer.prototype, 'takeText')],
  ['checking', () => vi.spyOn(Inference.prototype, 'assign')],
])('%s a Flux program lets others in between its statements', async ([, spy]) => {
  const { flux } = testApi()
  const program = `${lines((at) => `x${at} = "a"`)}\nbuckets()`
  expect(await longestRun(spy(), flux(program))).toBeLessThan(25)
})

test('InfluxQL over many series lets others in between them', async () => {
  const { write, influxql } = testApi()
  await write('b', Array.from({ length: 3000 }, (_, at) => `m,host=h${at} v=1 1`).join('\n'))
  const headings = vi.spyOn(JsonFormat.prototype, 'heading')
  expect(await longestRun(headings, influxql('b', 'SELECT mean(v) FROM m GROUP BY *'))).toBeLessThan(1500)
})

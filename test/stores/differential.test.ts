import fc from 'fast-check'
import { afterAll, expect, test } from 'vitest'
import { ALL_TIME, NANOSECONDS } from '../../src/model/time.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'
import { ANY_DEPTH, ANY_NODE } from '../../src/stores/store.js'
import { IOTDB_REST, sharedIotdb, uniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { administer, pointsOf, restStoreAt, summariesOf, tablet, thriftStoreAt } from './helpers.js'

const SEED = Number(process.env.SEED ?? 1)
const STEPS = Number(process.env.STEPS ?? 250)

/** Forty times over three of IoTDB's weekly partitions, so that points often meet. */
const TICK = NANOSECONDS.d / 2n
const time = fc.integer({ min: -10, max: 29 }).map((ticks) => BigInt(ticks) * TICK)

/** Few values make ties, and these add up exactly in any order. */
const VALUES = {
  f: fc.constantFrom(-2.5, -1, -0, 0, 1, 3.25),
  n: fc.constantFrom(-3, -2),
  i: fc.constantFrom(-(2n ** 63n), -1n, 0n, 2n ** 63n - 2n, 2n ** 63n - 1n),
  s: fc.constantFrom('', 'a', 'b'),
  b: fc.boolean(),
}
const ANY_STATISTICS = ['count', 'first', 'last', 'firstTime', 'lastTime']
const NUMBER_STATISTICS = [...ANY_STATISTICS, 'min', 'max', 'minTime', 'maxTime']

const device = fc.constantFrom(['a'], ['a', 'x'], ['c', 'x'], ['c', 'y'])
const pattern = fc.oneof(device, fc.constantFrom([ANY_DEPTH], [ANY_NODE, 'x'], ['c', ANY_NODE]))
const someOf = (items) => fc.shuffledSubarray(items, { minLength: 1 })
const range = fc.oneof(
  {
    weight: 4,
    arbitrary: fc
      .tuple(time, fc.integer({ min: 1, max: 30 }))
      .map(([start, n]) => ({ start, stop: start + BigInt(n) * TICK })),
  },
  {
    weight: 1,
    arbitrary: time.chain((edge) =>
      fc.constantFrom(ALL_TIME, { ...ALL_TIME, start: edge }, { ...ALL_TIME, stop: edge }),
    ),
  },
)
const scope = { devices: fc.array(pattern, { minLength: 1, maxLength: 3 }), range }
const fields = fc.option(someOf(Object.keys(VALUES)), { nil: undefined })
const windows = fc.option(
  fc.record({ origin: time, every: fc.constantFrom(1000n, TICK, 3n * TICK + 1n, 15n * TICK) }),
  { nil: undefined },
)
const aggregationOf = (names, statistics) =>
  fc.record({ ...scope, windows, fields: someOf(names), statistics: someOf(statistics) })

const insert = fc
  .tuple(device, fc.uniqueArray(time, { minLength: 1, maxLength: 15 }), someOf(Object.keys(VALUES)))
  .chain(([nodes, times, names]) => {
    const length = { minLength: times.length, maxLength: times.length }
    const columns = fc.record(Object.fromEntries(names.map((name) => [name, fc.array(VALUES[name], length)])))
    return columns.map((values) => ({ nodes, times: times.toSorted((a, b) => Number(a - b)), values }))
  })

const STEP = fc.oneof(
  ...[
    [8, 'insert', insert],
    [1, 'flush', fc.constant({})],
    [1, 'deletePoints', fc.record({ ...scope, fields })],
    [2, 'select', fc.record({ ...scope, fields, descending: fc.boolean() })],
    [
      2,
      'select',
      fc.record({
        devices: fc.tuple(device),
        range,
        fields,
        descending: fc.boolean(),
        limit: fc.integer({ min: 1, max: 20 }),
      }),
    ],
    [3, 'last', fc.record({ ...scope, fields })],
    [3, 'aggregate', aggregationOf(['f', 'n'], [...NUMBER_STATISTICS, 'sum'])],
    [2, 'aggregate', aggregationOf(['f', 'i'], NUMBER_STATISTICS)],
    [1, 'aggregate', aggregationOf(Object.keys(VALUES), ANY_STATISTICS)],
    [1, 'aggregate', aggregationOf(Object.keys(VALUES), ['first', 'firstTime'])],
  ].map(([weight, call, request]) => ({ weight, arbitrary: fc.tuple(fc.constant(call), request) })),
)

async function perform({ store, prefix }, call, request) {
  if (call === 'insert')
    return store.insert([tablet([...prefix, ...request.nodes], request.times, request.values)])
  const answer = store[call]({ ...request, devices: request.devices.map((nodes) => [...prefix, ...nodes]) })
  if (call === 'deletePoints') return answer
  return call === 'aggregate' ? summariesOf(answer, 2) : pointsOf(answer, 2)
}

describeWith(IOTDB_REST, 'the drivers', () => {
  const drivers = []
  // A database of its own, so that no other test's flush changes how IoTDB lays out its files.
  const [, database] = uniquePrefix()
  afterAll(async () => {
    await drivers[1]?.store.dropTree([database])
    await Promise.all(drivers.map(({ store }) => store.close()))
  })

  test('give the same answers through random writes, deletes and flushes', {
    timeout: STEPS * 700,
  }, async () => {
    const { url, restUrl } = await sharedIotdb()
    for (const store of [
      openSqliteStore(':memory:'),
      thriftStoreAt(url),
      restStoreAt(restUrl, { pageRows: 17 }),
    ]) {
      drivers.push({ store, prefix: [database, `driver${drivers.length}`] })
    }
    let answered = 0
    for (const [step, [call, request]] of fc
      .sample(STEP, { seed: SEED, numRuns: STEPS, unbiased: true })
      .entries()) {
      // The contract promises no count or sum after a delete, so each has half of the run.
      const mayDelete = step >= STEPS / 2
      if (call === 'deletePoints' && !mayDelete) continue
      if (call === 'aggregate' && mayDelete) {
        request.statistics = request.statistics.filter((name) => name !== 'count' && name !== 'sum')
        if (request.statistics.length === 0) continue
      }
      if (call === 'flush') {
        await administer(url, `FLUSH root.${database}`)
        continue
      }
      const [sqlite, thrift, rest] = await Promise.all(
        drivers.map((driver) => perform(driver, call, request)),
      )
      const title = `step ${step}: ${call} ${fc.stringify(request)}`
      expect(thrift, `Thrift, ${title}`).toEqual(sqlite)
      expect(rest, `REST, ${title}`).toEqual(sqlite)
      if (Object.keys(sqlite ?? {}).length > 0) answered++
    }
    expect(answered).toBeGreaterThan(STEPS / 4)
  })
})

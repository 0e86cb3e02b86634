import fc from 'fast-check'
import { expect, test } from 'vitest'
import { regularWindows } from '../../src/compute/time/windows.js'
import { valueAt } from '../../src/model/columns.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { compareSeries, compareText } from '../../src/model/series.js'
import { ALL_TIME, isWithin } from '../../src/model/time.js'
import { createBucket, untilIndexed } from '../support/database.js'
import { STATISTICS } from '../support/statistics.js'
import { describeOnStores } from '../support/stores.js'
import {
  batchOf,
  changingPointsArbitrary,
  NaiveDatabase,
  pointsArbitrary,
  predicateArbitrary,
  WEEK,
  weekTimeArbitrary,
} from './model.js'

const SEED = Number(process.env.SEED ?? 20240315)
const RUNS = Number(process.env.RUNS ?? 1)

const rangeArbitrary = fc.oneof(
  fc.constant(ALL_TIME),
  fc.record({ start: fc.bigInt(-9n, 2n), stop: fc.bigInt(-2n, 9n) }),
)

const scenarioArbitrary = pointsArbitrary.chain(({ values, writes }) =>
  fc.record({
    writes: fc.constant(writes),
    deletion: fc.option(
      fc.record({ range: rangeArbitrary, predicate: predicateArbitrary(values, { withValues: false }) }),
      { freq: 2 },
    ),
    reads: fc.array(
      fc.record({
        range: rangeArbitrary,
        predicate: fc.boolean().chain((withValues) => predicateArbitrary(values, { withValues })),
        descending: fc.boolean(),
        limit: fc.constantFrom(undefined, undefined, 1, 2, 5),
        every: fc.constantFrom(undefined, 1n, 3n, 5n),
        statistics: fc.oneof(
          fc.constant(['last', 'lastTime']),
          fc.subarray(STATISTICS, { minLength: 1, maxLength: 3 }),
        ),
        options: fc.constantFrom({}, {}, {}, { pushDown: false }, { bufferSize: 3 }, { bufferSize: 20 }),
      }),
      { minLength: 8, maxLength: 8 },
    ),
  }),
)

const weeksArbitrary = fc.oneof(
  fc.constant(ALL_TIME),
  fc
    .tuple(weekTimeArbitrary, fc.bigInt(1n, 4n))
    .map(([start, weeks]) => ({ start, stop: start + weeks * WEEK })),
)

const changingScenarioArbitrary = changingPointsArbitrary.chain(({ values, writes }) =>
  fc.record({
    writes: fc.constant(writes),
    deletion: fc.record({
      range: weeksArbitrary,
      predicate: fc.oneof(fc.constant(ALWAYS), predicateArbitrary(values, { withValues: false })),
    }),
    reads: fc.array(
      fc.record({
        range: weeksArbitrary,
        predicate: fc.oneof(
          fc.constant(ALWAYS),
          fc.boolean().chain((withValues) => predicateArbitrary(values, { withValues })),
        ),
        from: fc.constantFrom(undefined, undefined, 'start', 'stop'),
        descending: fc.boolean(),
        limit: fc.constantFrom(undefined, undefined, 1, 2),
        every: fc.constantFrom(undefined, 2n * WEEK),
        statistics: fc.subarray(STATISTICS, { minLength: 1, maxLength: 3 }),
      }),
      { minLength: 8, maxLength: 8 },
    ),
  }),
)

/** Gives each tag set one of 24 measurements, so that reads over all of them are joined. */
function spreadOut(points) {
  const numbers = new Map()
  return points.flatMap((point) => {
    const id = JSON.stringify(point.tags)
    if (!numbers.has(id)) numbers.set(id, numbers.size)
    const copies = Array.from({ length: 24 }, (_, n) => n).filter((n) => n % 2 === numbers.get(id) % 2)
    return [point, ...copies.map((n) => ({ ...point, measurement: `m${n}` }))]
  })
}

describeOnStores('random points and predicates', (newSite) => {
  test('an index stays exact while its own process and others write and delete', {
    timeout: 180_000 * RUNS,
  }, async () => {
    let indexedReads = 0
    const property = fc.asyncProperty(
      scenarioArbitrary,
      fc.nat(),
      async ({ writes, deletion, reads }, seed) => {
        const { db, newDatabase } = newSite()
        const naive = new NaiveDatabase()
        const bucket = await createBucket(db)
        const holder = newDatabase({ readsBeforeIndex: 1 })
        const plain = newDatabase({ seriesIndex: false, combineWrites: false })
        const processes = [holder, holder, db, plain]
        await untilIndexed(holder, bucket)
        const checkAll = async (reader, some) => {
          for (const { options: _, ...read } of [...some, { ...EVERYTHING, range: ALL_TIME }]) {
            if (reader === holder && (await holder.trees.of(bucket).index.view(bucket))?.of('m'))
              indexedReads++
            await checkRead(reader, { bucket, ...read }, naive.read(read))
          }
        }
        for (const [at, points] of writes.entries()) {
          await processes[(seed + at) % processes.length].write(bucket, batchOf(points))
          naive.write(points)
          await checkAll(holder, reads.slice(at, at + 1))
        }
        // This one lists what is there, where the first has seen it grow.
        const latecomer = newDatabase({ readsBeforeIndex: 1 })
        await untilIndexed(latecomer, bucket)
        await checkAll(latecomer, reads.slice(0, 4))
        if (!deletion) return
        await [latecomer, holder][seed % 2].delete({ bucket, ...deletion })
        naive.delete(deletion)
        for (const reader of [latecomer, holder]) await checkAll(reader, reads.slice(4, 6))
      },
    )
    await fc.assert(property, {
      seed: SEED,
      numRuns: RUNS * (newSite().store.leaseMs > 0 ? 4 : 30),
      endOnFailure: true,
    })
    expect(indexedReads).toBeGreaterThan(3)
  })

  test('many measurements give the same answers when their reads are joined', {
    timeout: 180_000 * RUNS,
  }, async () => {
    const property = fc.asyncProperty(scenarioArbitrary, async ({ writes, reads }) => {
      const { db, newDatabase } = newSite()
      const naive = new NaiveDatabase()
      const bucket = await createBucket(db)
      const points = spreadOut(writes[0].slice(0, 12))
      // Two processes race for the same claims.
      await Promise.all([db, newDatabase()].map((writer) => writer.write(bucket, batchOf(points))))
      naive.write(points)
      const holder = newDatabase({ readsBeforeIndex: 1 })
      const readers = [newDatabase({ seriesIndex: false }), holder, newDatabase({ bufferSize: 20 }), holder]
      for (const [at, { options: _, ...read }] of [
        ...reads.slice(0, 3),
        { ...EVERYTHING, range: ALL_TIME },
      ].entries())
        await checkRead(readers[at], { bucket, ...read }, naive.read(read))
    })
    await fc.assert(property, {
      seed: SEED,
      numRuns: RUNS * (newSite().store.leaseMs > 0 ? 2 : 15),
      endOnFailure: true,
    })
  })

  test('reads agree with a naive filter, whatever is pushed down', { timeout: 180_000 * RUNS }, async () => {
    let pointsSeen = 0
    const property = fc.asyncProperty(scenarioArbitrary, async ({ writes, deletion, reads }) => {
      const { db, newDatabase } = newSite()
      const naive = new NaiveDatabase()
      const bucket = await createBucket(db)
      // The first tree's caches go stale while the second writes.
      const writers = [db, newDatabase(), newDatabase()]
      for (const [at, points] of writes.entries()) {
        expect((await writers[at].write(bucket, batchOf(points))).refusals).toEqual([])
        naive.write(points)
      }
      if (deletion) {
        await db.delete({ bucket, ...deletion })
        naive.delete(deletion)
      }
      const wholeReads = [ALL_TIME, reads[0].range].map((range) => ({ options: {}, ...EVERYTHING, range }))
      for (const { options, ...read } of [...reads, ...wholeReads]) {
        const expected = naive.read(read)
        pointsSeen += expected.length
        await checkRead(
          Object.keys(options).length > 0 ? newDatabase(options) : db,
          { bucket, ...read },
          expected,
        )
      }
    })
    const numRuns = RUNS * (newSite().store.leaseMs > 0 ? 10 : 30)
    await fc.assert(property, { seed: SEED, numRuns, endOnFailure: true })
    expect(pointsSeen).toBeGreaterThan(500)
  })

  test('a field has one type in each week, whoever writes, deletes and reads', {
    timeout: 180_000 * RUNS,
  }, async () => {
    const isQuick = newSite().store.leaseMs === 0
    let changedFields = 0
    const property = fc.asyncProperty(
      changingScenarioArbitrary,
      fc.nat(),
      async ({ writes, deletion, reads }, seed) => {
        const { db, newDatabase } = newSite()
        const naive = new NaiveDatabase()
        const bucket = await createBucket(db)
        const holder = newDatabase({ readsBeforeIndex: 1 })
        const others = [{ seriesIndex: false }, { pushDown: false }, { bufferSize: 3 }].map(newDatabase)
        const processes = [holder, ...others]
        await untilIndexed(holder, bucket)
        const check = async (reader, { from, ...given }) => {
          const read = { ...given, oneType: from && { range: given.range, from } }
          const expected = naive.read(read)
          await checkRead(
            reader,
            { bucket, ...read },
            expected,
            from ? expected : await byPeriod(db, bucket, expected),
          )
        }
        for (const [at, some] of writes.entries()) {
          // Reads of so many measurements are joined.
          const points = isQuick && seed % 5 === 0 && at === 0 ? spreadOut(some) : some
          if (at === 2) {
            await processes[seed % 4].delete({ bucket, ...deletion })
            naive.delete(deletion)
          }
          const { refusals } = await processes[(seed + at) % 4].write(bucket, batchOf(points))
          expect(refusals.flatMap(({ ordinals }) => ordinals).sort((a, b) => a - b)).toEqual(
            naive.write(points),
          )
          await check(holder, { ...EVERYTHING, range: ALL_TIME })
        }
        for (const [at, read] of reads.entries()) await check(processes[at % 4], read)
        changedFields += (await db.schema(bucket, 'm')).periods.size
      },
    )
    await fc.assert(property, { seed: SEED, numRuns: RUNS * (isQuick ? 12 : 2), endOnFailure: true })
    expect(changedFields).toBeGreaterThan(1)
  })
})

/** A read gives a series for each period of its field. Where the empty weeks between two types belong is the tree's choice. */
async function byPeriod(db, bucket, expected) {
  const parts = []
  for (const { series, points } of expected) {
    const { periods } = await db.schema(bucket, series.measurement)
    for (const { range } of periods.get(series.field) ?? [{ range: ALL_TIME }])
      parts.push({ series, points: points.filter(([time]) => isWithin(time, range)) })
  }
  return inOrder(parts.filter(({ points }) => points.length > 0))
}

function inOrder(parts, descending = false) {
  return parts.toSorted(
    (a, b) =>
      compareSeries(a.series, b.series) || Number(a.points[0][0] - b.points[0][0]) * (descending ? -1 : 1),
  )
}

const EVERYTHING = { predicate: ALWAYS, statistics: ['count'] }

async function checkRead(db, { every, statistics, descending, limit, ...scope }, expected, parts = expected) {
  expect(await scan(db, { ...scope, descending, limit })).toEqual(
    inOrder(parts, descending).map(({ series, points }) => ({
      series,
      points: (descending ? points.toReversed() : points).slice(0, limit),
    })),
  )

  const request = { ...scope, statistics, windowing: every && regularWindows(every, 1n) }
  expect(await summarize(db, request)).toEqual(
    parts.map(({ series, points }) => ({ series, windows: windowsOf(series.type, points, request) })),
  )

  const series = expected.map((each) => each.series)
  const distinct = (texts) => [...new Set(texts)].sort(compareText)
  expect(await db.series(scope)).toEqual(series)
  expect(await db.measurements(scope)).toEqual(distinct(series.map((each) => each.measurement)))
  expect(await db.tagValues(scope, 'a')).toEqual(
    distinct(series.flatMap((each) => new Map(each.tags).get('a') ?? [])),
  )
}

async function scan(db, request) {
  const found = []
  for await (const { series, times, values } of db.scan(request)) {
    if (found.at(-1)?.series !== series) found.push({ series, points: [] })
    found.at(-1).points.push(...Array.from(times, (time, row) => [time, valueAt(values, row)]))
  }
  return found
}

async function summarize(db, request) {
  const found = []
  for await (const { series, starts, columns } of db.summarize(request)) {
    const cells = (row) =>
      Object.entries(columns).map(([name, column]) => [name, rounded(name, valueAt(column, row))])
    found.push({
      series,
      windows: Array.from(starts, (start, row) => ({ start, ...Object.fromEntries(cells(row)) })),
    })
  }
  return found
}

function rounded(name, value) {
  return name === 'mean' ? value.toPrecision(12) : value
}

function windowsOf(type, points, { windowing, range, statistics }) {
  const startOf = ([time]) => (windowing ? windowing.windowOf(time).start : range.start)
  return [...new Set(points.map(startOf))].map((start) => {
    const all = statisticsOf(
      type,
      points.filter((point) => startOf(point) === start),
    )
    const wanted = statistics.filter((name) => name in all)
    return { start, ...Object.fromEntries(wanted.map((name) => [name, rounded(name, all[name])])) }
  })
}

function statisticsOf(type, points) {
  const [[firstTime, first], [lastTime, last]] = [points[0], points.at(-1)]
  const common = { count: points.length, first, firstTime, last, lastTime }
  if (type === 'string' || type === 'boolean') return common
  const [minTime, min] = points.reduce((best, point) => (point[1] < best[1] ? point : best))
  const [maxTime, max] = points.reduce((best, point) => (point[1] > best[1] ? point : best))
  const total = points.map(([, value]) => value).reduce((a, b) => a + b)
  const sum = type === 'float' ? total : (type === 'integer' ? BigInt.asIntN : BigInt.asUintN)(64, total)
  return { ...common, min, minTime, max, maxTime, sum, mean: Number(total) / points.length }
}

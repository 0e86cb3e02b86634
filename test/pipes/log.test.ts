import fc from 'fast-check'
import { describe, expect, test, vi } from 'vitest'
import { decodeEntry } from '../../src/changes/codec.js'
import { valueAt } from '../../src/model/columns.js'
import { InfluxError } from '../../src/model/errors.js'
import { ORPHAN_MS, RETIREMENT_MS, Sweeper } from '../../src/pipes/delivery/sweeper.js'
import { Registry } from '../../src/pipes/registry.js'
import { splitBatch } from '../../src/stores/iotdb/tablet-slices.js'
import { ANY_DEPTH, type Store } from '../../src/stores/store.js'
import { writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { eventually, openPlant, SINK, useClockJumps, withMethods } from './support.js'

const CREATE = `CREATE PIPE p FOR TABLE m WITH ${SINK}, publish = 'insert'`

/** The text of every entry in the store. */
async function entriesIn({ store, db }) {
  const texts: string[] = []
  const selection = {
    devices: [[...db.changes.path, ANY_DEPTH]],
    fields: ['entry'],
    range: { start: 0n, stop: 10n ** 9n },
  }
  for await (const parts of store.select(selection)) texts.push(...parts.flatMap((part) => part.values))
  return texts
}

function onAppend(intercept: (insert: () => Promise<void>) => Promise<void>) {
  return (store: Store) =>
    withMethods(store, {
      insert: (tablets) =>
        tablets[0].fields[0] === 'entry' ? intercept(() => store.insert(tablets)) : store.insert(tablets),
    })
}

const timesOf = (sink) => sink.changes.flatMap(({ columnvalues = [] }) => columnvalues.map(([time]) => time))

describe('a writer', () => {
  test('logs only what a pipe covers, from the moment that CREATE PIPE returns', async () => {
    const plant = await openPlant()
    const earlier = plant.newDatabase()
    await writeLines(earlier, plant.bucket, 'm v=1 1')
    await plant.sql(CREATE)
    await writeLines(earlier, plant.bucket, 'n v=1 1')
    expect(await entriesIn(plant)).toEqual([])
    await writeLines(earlier, plant.bucket, 'm v=2 2', 'n v=2 2')
    expect((await entriesIn(plant)).map((text) => decodeEntry(text)?.change)).toMatchObject([
      { measurement: 'm', times: BigInt64Array.of(2n) },
    ])
  })

  test('logs any request so that it reads back row for row, in small entries', async () => {
    const field = fc.nat(40).chain((at) => {
      const values = [
        fc.integer().map(String),
        fc.boolean().map(String),
        fc.nat(30_000).map((size) => `"${'é'.repeat(size)}"`),
      ]
      return values[at % 3].map((value) => `f${at}=${value}`)
    })
    const row = fc.tuple(
      fc.nat(3),
      fc.uniqueArray(field, { minLength: 1, maxLength: 3, selector: (text) => text.split('=')[0] }),
    )
    const plant = await openPlant()
    const property = fc.asyncProperty(
      fc.array(row, { minLength: 1, maxLength: 120, size: 'max' }),
      async (rows) => {
        await plant.sql(`DROP PIPE IF EXISTS p; ${CREATE}`)
        const lines = rows.map(([tag, fields], time) => `m,t=${tag} ${fields.sort()} ${time}`)
        await plant.write(...lines)
        const texts = await entriesIn(plant)
        const logged = texts.flatMap((text) => {
          const change = decodeEntry(text)?.change
          if (change?.kind !== 'rows') return []
          return Array.from(change.times, (time, at) => {
            const fields = change.fields.filter(({ present }) => present?.[at] !== 0)
            const cells = fields.map(({ name, values }) => `${name}=${JSON.stringify(valueAt(values, at))}`)
            return `m,t=${change.keys[change.keyOfRow[at]].tags[0][1]} ${cells.sort()} ${time}`
          })
        })
        expect(logged).toEqual(lines)
        expect(Math.max(...texts.map((text) => text.length))).toBeLessThan(400_000)
      },
    )
    await fc.assert(property, { seed: 9, numRuns: 6 })
  })

  test('logs the times that a store in milliseconds has kept', async () => {
    const inMilliseconds = (store: Store) =>
      withMethods(store, {
        facts: async () => ({
          product: '',
          precision: 'ms',
          timeRange: { start: -(10n ** 13n), stop: 10n ** 13n },
        }),
      })
    const { sql, write, deliver } = await openPlant(undefined, inMilliseconds)
    await sql(CREATE)
    await write('m v=1 5000123', 'm v=2 5000456')
    const sink = await deliver()
    await eventually(() => expect(sink.lines).toEqual(['insert m time=5000000 v=1']))
  })

  test('does not acknowledge a write whose append failed, and later ones are not stuck behind it', async () => {
    let appends = 0
    const failSecond = onAppend((insert) =>
      ++appends === 2 ? Promise.reject(new InfluxError('unavailable', 'cut')) : insert(),
    )
    const { sql, write, deliver } = await openPlant(undefined, failSecond)
    await sql(CREATE)
    await write('m v=1 1')
    await expect(write('m v=2 2')).rejects.toThrow('cut')
    await Promise.all([3, 4, 5].map((time) => write(`m v=1 ${time}`)))
    const sink = await deliver()
    await eventually(() => expect(timesOf(sink)).toEqual([1, 3, 4, 5]))
  })

  test.each(['entry', 'mark'])(
    'leaves no hole if the first request of a split insert of %s fails',
    async (field) => {
      let isCutting = true
      const cutFirstRequest = (store: Store) =>
        withMethods(store, {
          async insert(tablets) {
            if (!isCutting || !tablets[0].fields.includes(field)) return store.insert(tablets)
            isCutting = false
            // REST's size, which is the smallest.
            const [, ...later] = splitBatch(tablets, 256 * 1024)
            for (const { tablets: own, start, end } of later.flatMap(({ slices }) => slices)) {
              const columns = own.columns.map((column) => column.slice(start, end))
              await store.insert([
                { ...own, ends: [end - start], times: own.times.slice(start, end), columns },
              ])
            }
            throw new InfluxError('unavailable', 'cut')
          },
        })
      const { sql, write, deliver } = await openPlant(undefined, cutFirstRequest)
      await sql(CREATE)
      await expect(write(...[1, 2, 3].map((time) => `m s="${'x'.repeat(300_000)}" ${time}`))).rejects.toThrow(
        'cut',
      )
      await write('m v=1 4')
      const sink = await deliver()
      await eventually(() => expect(sink.lines).toEqual(['insert m time=4 v=1']))
    },
  )

  test('keeps its order when its clock is set back, and one whose clock is far off is not skipped', async () => {
    const { sql, write, deliver, newDatabase, bucket } = await openPlant()
    await sql(CREATE)
    const sink = await deliver()
    await write('m v=1 1')
    await eventually(() => expect(timesOf(sink)).toEqual([1]))
    const wall = vi.spyOn(Date, 'now').mockReturnValue(0)
    await write('m v=1 2')
    await writeLines(newDatabase(), bucket, 'm v=1 3')
    wall.mockRestore()
    await eventually(() => expect(timesOf(sink).toSorted()).toEqual([1, 2, 3]))
  })

  test('that was paused while its segment was removed appends again before it acknowledges', async () => {
    const jump = useClockJumps()
    let whilePaused: (() => Promise<void>) | undefined
    const plant = await openPlant(
      undefined,
      onAppend(async (insert) => {
        await insert()
        const task = whilePaused
        whilePaused = undefined
        await task?.()
      }),
    )
    await plant.sql(CREATE)
    await plant.write('m v=1 1')
    const log = plant.db.changes.log(
      'plant',
      (await plant.db.buckets.current(plant.bucket)).changeLog?.id ?? '',
    )
    whilePaused = async () => {
      jump(RETIREMENT_MS)
      await log.remove((await log.segments())[0])
    }
    await plant.write('m v=2 2')
    const sink = await plant.deliver()
    await eventually(() => expect(timesOf(sink)).toEqual([2]))
  })
})

function sweeping(urlOf: () => Promise<string>) {
  test('trims what every pipe has sent, and removes the segments of writers that are gone', async () => {
    const plant = await openPlant(await urlOf())
    const { sql, write, newDatabase, bucket, show } = plant
    await sql(`${CREATE}; CREATE PIPE slow FOR TABLE m(time) WITH ${SINK}, publish = 'ddl', enable = 'off'`)
    for (const time of [1, 2, 3]) await write(`m v=1 ${time}`)
    for (const time of [4, 5, 6]) await writeLines(newDatabase(), bucket, `m v=1 ${time}`)
    const sink = await plant.deliver()
    await eventually(async () => expect((await show()).backlog_rows).toBe(0n))
    expect(timesOf(sink)).toEqual([1, 2, 3, 4, 5, 6])

    const jump = useClockJumps()
    const sweeper = new Sweeper(new Registry(newDatabase()))
    await sweeper.trimLogs()
    expect(await entriesIn(plant)).toHaveLength(6)
    await sql("ALTER PIPE slow SET enable = 'on'")
    await eventually(async () => expect((await show('slow')).backlog_rows).toBe(0n))
    await sweeper.trimLogs()
    expect(await entriesIn(plant)).toHaveLength(4)

    await sql("ALTER PIPE slow SET enable = 'off'")
    await write('m v=1 7')
    await sweeper.trimLogs()
    jump(RETIREMENT_MS)
    await sweeper.trimLogs()
    expect(await entriesIn(plant)).toHaveLength(2)
    await write('m v=1 8')
    await eventually(() => expect(timesOf(sink)).toEqual([1, 2, 3, 4, 5, 6, 7, 8]))
    expect(await show('slow')).toMatchObject({ backlog_rows: 2n, gaps: 0n })
  })

  test('removes what a CREATE PIPE that was cut short has left, and nothing else', async () => {
    const plant = await openPlant(await urlOf())
    const { sql, write, db, store, bucket } = plant
    await sql(`${CREATE}; CREATE PIPE cut FOR TABLE n WITH ${SINK}`)
    await write('m v=1 1')
    const jump = useClockJumps()
    const sweeper = new Sweeper(new Registry(db))
    async function forgetAndSweep(name: string) {
      await db.records('pipes').change(() => [[name, undefined]])
      // The log becomes an orphan only when its last watch has gone.
      for (let sweeps = 0; sweeps < 4; sweeps++) {
        await sweeper.removeOrphans()
        jump(ORPHAN_MS)
      }
    }
    await forgetAndSweep('cut')
    expect((await db.buckets.current(bucket)).changeLog?.watches).toMatchObject([{ measurements: ['m'] }])
    expect((await plant.show()).backlog_rows).toBe(1n)
    await forgetAndSweep('p')
    expect(await store.listSeries([[...db.changes.path, ANY_DEPTH]])).toEqual([])
  })
}

describe('sweeping on SQLite', () => sweeping(async () => 'sqlite::memory:'))
describeWith(IOTDB, 'sweeping on IoTDB', () =>
  sweeping(async () => withUniquePrefix((await sharedIotdb()).url)),
)

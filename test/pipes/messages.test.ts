import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test, vi } from 'vitest'
import { equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { createBucket, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { eventually, openPlant, SINK } from './support.js'

function onEveryStore(urlOf: () => Promise<string>) {
  test('an insert has the envelope, with exact integers and times', async () => {
    const { sql, write, deliver, show } = await openPlant(await urlOf())
    await write('pump,site=a f=0,i=0i,u=0u,s="",b=f 1')
    await sql(`CREATE PIPE p FOR DATABASE plant WITH ${SINK}`)
    await write(
      'pump,site=o\\ "é f=-0,i=-9223372036854775808i,u=18446744073709551615u,s="\\"\n😀",b=t 1700000000123456789',
    )
    const sink = await deliver()
    await eventually(() => expect(sink.messages).toHaveLength(1))
    const [{ id, table, value }] = sink.messages
    expect(table).toBe('pump')
    expect(String(value)).toBe(
      `{"id":"${id}","change":[{"kind":"insert","database":"plant","schema":"public","table":"pump",` +
        '"columnnames":["time","site","f","i","u","s","b"],' +
        '"columntypes":["integer","text","float","integer","unsigned","text","boolean"],' +
        '"columnvalues":[[1700000000123456789,"o \\"é",-0.0,-9223372036854775808,18446744073709551615,"\\"\\n😀",true]]}]}',
    )
    await eventually(async () =>
      expect(await show()).toMatchObject({
        low_watermark: 1_700_000_000_123n,
        sent_rows: 1n,
        backlog_rows: 0n,
        activity: 'live',
      }),
    )
  })

  test('a point that outlives a running delete is sent after it', async () => {
    const { sql, write, deliver, db, bucket } = await openPlant(await urlOf())
    await write('pump rpm=1 1')
    await sql(`CREATE PIPE p FOR DATABASE plant WITH ${SINK}`)
    const deletePoints = db.store.deletePoints.bind(db.store)
    let writing: Promise<unknown> | undefined
    vi.spyOn(db.store, 'deletePoints').mockImplementationOnce(async (selection) => {
      await deletePoints(selection)
      writing = write('pump rpm=2 2')
      await Promise.race([writing, sleep(500)])
    })
    await db.delete({ bucket, range: { start: 0n, stop: 9n }, predicate: equals('measurement', 'pump') })
    await writing
    const sink = await deliver()
    const kinds = () => sink.messages.map(({ value }) => JSON.parse(String(value)).change[0].kind)
    await eventually(() => expect(kinds()).toEqual(['delete', 'insert']))
  })

  test('schema changes, deletes and drops come in order with the rows', async () => {
    const { sql, write, deliver, db, bucket } = await openPlant(await urlOf())
    await sql(`CREATE PIPE p FOR DATABASE plant WITH ${SINK}`)
    await write('pump,site=oslo rpm=1i 10')
    await write("pump,site=o'hare,Line=2 rpm=2i,temp=0.5 20")
    await sql(
      "DELETE FROM pump WHERE site =~ /^o/ AND time >= 5 AND time < 15; DELETE FROM pump WHERE site = 'none'",
    )
    await db.delete({ bucket, range: ALL_TIME, predicate: equals('field', 'temp') })
    await sql('DELETE WHERE time > 99; DROP MEASUREMENT pump')
    await write('pump rpm="fast" 30')
    const sink = await deliver()
    await eventually(() =>
      expect(sink.lines).toEqual([
        'CREATE TABLE plant.public.pump (time TIMESTAMPTZ(9), rpm INT8) TAGS (site VARCHAR)',
        'insert pump time=10 site=oslo rpm=1',
        'ALTER TABLE plant.public.pump ADD TAG "Line" VARCHAR',
        'ALTER TABLE plant.public.pump ADD COLUMN temp FLOAT8',
        "insert pump time=20 site=o'hare Line=2 rpm=2 temp=0.5",
        `DELETE FROM plant.public.pump WHERE time >= 5 AND time < 15 AND (site = 'o''hare' AND "Line" = '2' OR site = 'oslo' AND "Line" IS NULL)`,
        'UPDATE plant.public.pump SET temp = NULL',
        'DELETE FROM plant.public.pump WHERE time >= 100',
        'DROP TABLE plant.public.pump',
        'CREATE TABLE plant.public.pump (time TIMESTAMPTZ(9), rpm VARCHAR)',
        'insert pump time=30 rpm=fast',
      ]),
    )
    expect(sink.changes.find(({ kind }) => kind === 'delete')).toMatchObject({
      start: 5,
      stop: 15,
      series: [
        { site: "o'hare", Line: '2' },
        { site: 'oslo', Line: null },
      ],
      fields: null,
    })
  })

  test('a snapshot has every existing row once, in order, before the live ones', async () => {
    const { sql, write, deliver } = await openPlant(await urlOf())
    // One series takes several pages, in which its fields end at different times.
    const long = Array.from({ length: 21_000 }, (_, time) => ({
      site: 'long',
      time,
      fields: time % 2 ? 'a=1' : 'a=1,b=2',
    }))
    const short = Array.from({ length: 20 }, (_, at) => ({ site: `s${at + 10}`, time: -at, fields: 'b=3' }))
    const rows = [...long, ...short]
    await write(
      'pump a=5 1',
      'valve v=1 1',
      ...rows.map(({ site, time, fields }) => `pump,site=${site} ${fields} ${time}`),
    )
    await sql(`CREATE PIPE p FOR TABLE pump WITH ${SINK}, ignore_history = 'off', publish = 'insert'`)
    const sink = await deliver()
    sink.afterRequest = async () => {
      sink.afterRequest = () => {}
      await write('pump a=6 1')
    }
    await eventually(() => expect(sink.changes.at(-1)?.kind).toBe('insert'))
    expect(sink.lines).toEqual([
      'snapshot pump time=1 a=5',
      ...rows.map(
        ({ site, time, fields }) => `snapshot pump time=${time} site=${site} ${fields.replace(',', ' ')}`,
      ),
      'insert pump time=1 a=6',
    ])
  })

  test('a field whose type differs between weeks is sent in each type, in a snapshot and live', async () => {
    const { sql, write, deliver } = await openPlant(await urlOf())
    const [second, third] = [10 ** 15, 2 * 10 ** 15]
    await write(
      'pump a=1.5,b=1 1',
      `pump b=2 ${second}`,
      `pump a="on" ${second + 1}`,
      `pump a=2.5,b=3 ${third}`,
    )
    await sql(`CREATE PIPE p FOR TABLE pump WITH ${SINK}, ignore_history = 'off', publish = 'insert'`)
    const sink = await deliver()
    await eventually(() => expect(sink.lines).toHaveLength(4))
    await write(`pump a="off",b=4 ${second}`, 'pump a=3.5,b=5 2')
    await eventually(() =>
      expect(sink.lines).toEqual([
        'snapshot pump time=1 a=1.5 b=1',
        `snapshot pump time=${second} b=2`,
        `snapshot pump time=${second + 1} a=on`,
        `snapshot pump time=${third} a=2.5 b=3`,
        'insert pump time=2 a=3.5 b=5',
        `insert pump time=${second} a=off b=4`,
      ]),
    )
    expect(sink.changes.map(({ columntypes }) => columntypes[1])).toEqual([
      'float',
      'text',
      'float',
      'float',
      'text',
    ])
  })

  test('dropping the last pipe leaves nothing of the log', async () => {
    const { sql, write, deliver, db, store } = await openPlant(await urlOf())
    await sql(`CREATE PIPE p FOR TABLE pump WITH ${SINK}`)
    await write('pump v=1 1')
    const sink = await deliver()
    await eventually(() => expect(sink.lines).toContain('insert pump time=1 v=1'))
    await sql('DROP PIPE p')
    await write('pump v=2 2')
    expect(await store.listSeries([[...db.changes.path, ANY_DEPTH]])).toEqual([])
  })
}

describe('on SQLite', () => onEveryStore(async () => 'sqlite::memory:'))
describeWith(IOTDB, 'on IoTDB', () => onEveryStore(async () => withUniquePrefix((await sharedIotdb()).url)))

describe('what a pipe covers', () => {
  const LINES = [
    'pump,site=oslo rpm=1000i,temp=1.5 1',
    'pump,site=rome rpm=801i 2',
    'pump temp=-2.5 3',
    'valve,site=oslo open=t 4',
  ]

  async function sent(target: string, params = '') {
    const { sql, write, deliver, show } = await openPlant()
    await sql(`CREATE PIPE p FOR ${target} WITH ${SINK}, publish = 'insert'`, { params })
    await write(...LINES)
    const sink = await deliver()
    await eventually(async () => expect(await show()).toMatchObject({ activity: 'live', backlog_rows: 0n }))
    return sink
  }

  test.each([
    ["DATABASE plant WHERE site = 'oslo'", [1, 4]],
    ['TABLE valve', [4]],
    ['TABLE pump, valve WHERE site =~ /^o/', [1, 4]],
    ['TABLE pump WHERE rpm < 900, valve', [2, 4]],
    ['TABLE pump WHERE rpm IS NULL', [3]],
    ['TABLE pump WHERE site is not null AND (temp IS NOT NULL OR site IS NULL)', [1]],
    ['TABLE pump WHERE mod(rpm + 1, 2) = 0 OR ceiling(abs(temp)) = 3', [2, 3]],
    ['TABLE pump WHERE k_timestamp >= 2 AND time < now() - 1h AND site::tag != $site AND temp > $low', [3]],
  ])('%s', async (target, times) => {
    const sink = await sent(target, JSON.stringify({ site: "o'slo", low: -1e30 }))
    expect(sink.changes.flatMap(({ columnvalues }) => columnvalues.map(([time]) => time))).toEqual(times)
  })

  test('chosen columns come in their order, from the rows that have a chosen field', async () => {
    const { changes } = await sent("TABLE pump(rpm, k_timestamp, later) WHERE site != 'rome'")
    expect(changes).toMatchObject([
      {
        columnnames: ['rpm', 'k_timestamp', 'later'],
        columntypes: ['integer', 'integer', 'text'],
        columnvalues: [[1000, 1, null]],
      },
    ])
  })

  test('rows keep the order of the request, and refused ones are not sent', async () => {
    const { sql, write, deliver } = await openPlant()
    await sql(`CREATE PIPE p FOR TABLE m WITH ${SINK}, publish = 'insert'`)
    await write('m a=1 9', 'm b=t 3', 'm a="text" 4', 'm a=2,time=7 9', 'm a=3 1')
    const sink = await deliver()
    const rows = ['time=9 a=1', 'time=3 b=true', 'time=9 a=2', 'time=1 a=3']
    await eventually(() => expect(sink.lines).toEqual(rows.map((row) => `insert m ${row}`)))
  })

  test('ALTER, a rename and a move to another bucket hold from when they return', async () => {
    const { sql, write, deliver, db, bucket } = await openPlant()
    await sql(`CREATE PIPE p FOR TABLE a WITH ${SINK}, publish = 'insert'`)
    const sink = await deliver()
    await sql('ALTER PIPE p SET TABLE b')
    await db.buckets.update(bucket.id, { name: 'works' })
    await write('a v=1 1', 'b v=2 2')
    await eventually(() => expect(sink.changes).toMatchObject([{ database: 'works', table: 'b' }]))
    const mill = await createBucket(db, 'mill')
    await sql('ALTER PIPE p SET DATABASE mill')
    await write('b v=3 3')
    await writeLines(db, mill, 'c v=4 4')
    await eventually(() => expect(sink.lines).toEqual(['insert b time=2 v=2', 'insert c time=4 v=4']))
    expect((await db.buckets.current(bucket)).changeLog).toBeUndefined()
  })

  test('a dropped bucket has its backlog sent and its tables dropped, and a new one of its name is not piped', async () => {
    const { sql, write, deliver, db, bucket, show } = await openPlant()
    await sql(`CREATE PIPE p FOR DATABASE plant WITH ${SINK}, publish = 'insert,delete'`)
    await write('a v=1 1')
    await db.buckets.drop(bucket.id)
    await writeLines(db, await createBucket(db, 'plant'), 'a v=2 2')
    const sink = await deliver()
    await eventually(async () =>
      expect(await show()).toMatchObject({ status: 'Failed', error_message: 'the bucket was dropped' }),
    )
    expect(sink.lines).toEqual(['insert a time=1 v=1', 'DROP TABLE plant.public.a'])
    expect(await sql('DROP PIPE p; SHOW PIPES')).toEqual([])
  })
})

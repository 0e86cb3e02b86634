import { expect, test, vi } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { equals } from '../../src/model/predicate.js'
import { ALL_TIME, currentTime, NANOSECONDS } from '../../src/model/time.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { reclaimSeries } from '../../src/tree/delete/reclaim.js'
import { createBucket, memoryDatabase, readLines, writeLines } from '../support/database.js'
import { checkpoint, intercepted } from '../support/store-spy.js'
import { describeOnStores } from '../support/stores.js'
import { MONDAY, WEEK } from './model.js'

const week = (number: number) => MONDAY + BigInt(number) * WEEK
const ACCEPTED = { refusals: [] }
const CONFLICT = { written: 0, refusals: [{ reason: 'type conflict' }] }

describeOnStores('types that differ between shards', (newSite) => {
  /** A bucket with a float in week 0, and another process whose first call of a store's method can be held up. */
  async function withSlowProcess(method: string, when: 'before' | 'after') {
    const site = newSite()
    const bucket = await createBucket(site.db)
    await writeLines(site.db, bucket, `m f=0.5 ${week(0)}`)
    const stall = checkpoint()
    const store = intercepted(site.store, {
      [method]: (call, ...parts) =>
        when === 'before' ? stall.pass().then(() => call(...parts)) : call(...parts).finally(stall.pass),
    })
    return { ...site, bucket, stall, slow: new StoredDatabase(store, { prefix: site.prefix }) }
  }

  test('a write that stalls while another type takes its week is refused, and its point never shows', async () => {
    const { db, bucket, stall, slow } = await withSlowProcess('insert', 'before')
    const stalled = writeLines(slow, bucket, `m f=1.5 ${week(1)}`)
    await stall.reached
    expect(await writeLines(db, bucket, `m f=2i ${week(1) + 1n}`, `m f=3.5 ${week(2)}`)).toMatchObject(
      ACCEPTED,
    )
    stall.release()
    expect(await stalled).toMatchObject(CONFLICT)
    expect(await writeLines(db, bucket, `m f=2i ${week(1) + 1n}`)).toMatchObject(ACCEPTED)
    expect(await readLines(db, bucket)).toEqual([
      `m f=0.5 ${week(0)}`,
      `m f=2 ${week(1) + 1n}`,
      `m f=3.5 ${week(2)}`,
    ])
  })

  test('a write that stalls while another type takes a neighbouring week keeps its own', async () => {
    const { db, bucket, stall, slow } = await withSlowProcess('insert', 'before')
    const stalled = writeLines(slow, bucket, `m f=1.5 ${week(2)}`)
    await stall.reached
    await writeLines(db, bucket, `m f=2i ${week(1)}`)
    stall.release()
    expect(await stalled).toMatchObject(ACCEPTED)
    expect(await readLines(db, bucket)).toEqual([
      `m f=0.5 ${week(0)}`,
      `m f=2 ${week(1)}`,
      `m f=1.5 ${week(2)}`,
    ])
  })

  test.each([
    ['the same week', 1, CONFLICT, []],
    ['a later week', 2, ACCEPTED, [`m f=2 ${week(1) + 1n}`]],
  ])(
    'a point that arrives in %s after the last check of a change is kept',
    async (_, number, outcome, changed) => {
      const { db, bucket, stall, slow } = await withSlowProcess('emptyAmong', 'after')
      const changing = writeLines(slow, bucket, `m f=2i ${week(1) + 1n}`)
      await stall.reached
      expect(await writeLines(db, bucket, `m f=1.5 ${week(number)}`)).toMatchObject(ACCEPTED)
      stall.release()
      expect(await changing).toMatchObject(outcome)
      expect(await readLines(db, bucket)).toEqual([
        `m f=0.5 ${week(0)}`,
        ...changed,
        `m f=1.5 ${week(number)}`,
      ])
    },
  )

  test('a point that was admitted before a change, and stored after its last check, calls the change off', async () => {
    const { db, bucket, stall, slow, store, prefix } = await withSlowProcess('insert', 'before')
    const stalled = writeLines(slow, bucket, `m f=1.5 ${week(1)}`)
    await stall.reached
    const lateCheck = intercepted(store, {
      emptyAmong: (check, ...parts) =>
        check(...parts).finally(() => {
          stall.release()
          return stalled
        }),
    })
    const changer = new StoredDatabase(lateCheck, { prefix })
    expect(await writeLines(changer, bucket, `m f=2i ${week(1) + 1n}`)).toMatchObject(CONFLICT)
    expect(await stalled).toMatchObject(ACCEPTED)
    expect(await readLines(db, bucket)).toEqual([`m f=0.5 ${week(0)}`, `m f=1.5 ${week(1)}`])
  })

  test('an attempt whose process has died holds up no other change', async () => {
    const { db, bucket, stall, slow } = await withSlowProcess('emptyAmong', 'before')
    const dead = writeLines(slow, bucket, `m f=1i ${week(1)}`)
    await stall.reached
    expect(await writeLines(db, bucket, `m f=true ${week(1)}`)).toMatchObject(ACCEPTED)
    stall.release()
    expect(await dead).toMatchObject(CONFLICT)
  })

  test('a process that has never seen the field reads all of its types', async () => {
    const { db, newDatabase } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, `m g=1 ${week(0)}`)
    await writeLines(newDatabase(), bucket, `m f=1.5 ${week(0)}`, `m f="text" ${week(1)}`)
    expect(await readLines(db, bucket)).toEqual([
      `m f=1.5 ${week(0)}`,
      `m f=text ${week(1)}`,
      `m g=1 ${week(0)}`,
    ])
  })

  test('reclaiming removes the series of a type that was deleted, and the type can return', async () => {
    const { db } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, `m,k=a f=1.5 ${week(0)}`, `m,k=a f=2i ${week(1)}`)
    await db.delete({
      bucket,
      range: { start: week(1), stop: week(2) },
      predicate: equals({ tag: 'k' }, 'a'),
    })
    expect(await reclaimSeries(db.trees, bucket)).toBe(1)
    await writeLines(db, bucket, `m,k=a f=3i ${week(1)}`)
    expect(await readLines(db, bucket)).toEqual([`m,k=a f=1.5 ${week(0)}`, `m,k=a f=3 ${week(1)}`])
    expect(await auditCatalog(db.trees)).toEqual([])
  })
})

test('only a change of type costs a look at the data or an entry in the catalog, and new weeks cost neither', async () => {
  const db = memoryDatabase({ seriesIndex: false })
  const bucket = await createBucket(db)
  const { revisions } = db.trees.schemaOf(bucket)
  const last = vi.spyOn(db.store, 'last')
  for (const number of [0, 1, 2]) await writeLines(db, bucket, `m f=1,steady=1 ${week(number)}`)
  expect([revisions.position, last.mock.calls.length]).toEqual([0, 0])
  await writeLines(db, bucket, `m f=1i,steady=1 ${week(4)}`)
  last.mockClear()
  for (const number of [3, 5, 60]) await writeLines(db, bucket, `m f=1i,steady=1 ${week(number)}`)
  expect([revisions.position, last.mock.calls.length]).toEqual([2, 0])

  const statementsOf = async (field, range) =>
    (await db.explain({ bucket, range, predicate: equals('field', field), statistics: ['mean'] })).statements
  expect(await statementsOf('steady', ALL_TIME)).toEqual([expect.stringContaining('sum(')])
  expect(await statementsOf('f', { start: week(3), stop: week(99) })).toEqual([
    expect.stringContaining('sum(`f%_2`)'),
  ])
  expect(await statementsOf('f', ALL_TIME)).toHaveLength(2)
})

test('a write that spans a change of type adds each row of TAG_INFO once', async () => {
  const db = memoryDatabase()
  const bucket = await createBucket(db)
  const insert = vi.spyOn(db.store, 'insert')
  await writeLines(db, bucket, `m,k=a f=1 ${week(0)}`, `m,k=a f=1i ${week(1)}`)
  const tablets = insert.mock.calls.flatMap(([all]) => all)
  expect(tablets.filter(({ fields }) => fields.includes('tag_name'))).toMatchObject([{ ends: [1] }])
})

test('a type that keeps changing uses one series for each type, up to a limit that the refusal names', async () => {
  const db = memoryDatabase()
  const bucket = await createBucket(db)
  const lines = Array.from({ length: 1001 }, (_, at) => `m f=${at}${at % 2 ? 'i' : ''} ${week(at)}`)
  expect(await writeLines(db, bucket, ...lines.slice(0, 1000))).toMatchObject(ACCEPTED)
  expect(await db.store.countSeries(db.buckets.pathOf(bucket))).toBe(2)
  expect(await writeLines(db, bucket, lines[1000], `m g=1 ${week(0)}`)).toMatchObject({
    written: 1,
    refusals: [{ message: expect.stringContaining('at most 999 times') }],
  })
  expect(await readLines(db, bucket, { predicate: equals('field', 'f') })).toEqual(
    lines.slice(0, 1000).map((line) => line.replace('i', '')),
  )
})

test('periods that have expired are forgotten at the next change', async () => {
  const db = memoryDatabase()
  const bucket = await createBucket(db)
  const daysAgo = (days: bigint) => currentTime() - days * NANOSECONDS.d
  const recent = `m f=2 ${daysAgo(15n)}`
  await writeLines(
    db,
    bucket,
    `m f="old" ${daysAgo(90n)}`,
    `m f=1i ${daysAgo(60n)}`,
    `m f=1 ${daysAgo(45n)}`,
    recent,
  )
  await db.buckets.update(bucket.id, { retentionSeconds: 20 * 86_400 })
  await writeLines(db, bucket, `m f=true ${daysAgo(0n)}`)
  expect((await db.schema(bucket, 'm')).periods.get('f')).toMatchObject([
    { type: 'float' },
    { type: 'boolean' },
  ])
  expect(await readLines(db, bucket)).toEqual([recent, expect.stringContaining('f=true')])
})

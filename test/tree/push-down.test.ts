import { expect, test, vi } from 'vitest'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME, currentTime, NANOSECONDS } from '../../src/model/time.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { describeOnStores } from '../support/stores.js'

describeOnStores('push-downs', (newSite) => {
  async function siteWith(...lines: string[]) {
    const { db, store } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, ...lines)
    vi.restoreAllMocks()
    const calls = { select: vi.spyOn(store, 'select'), last: vi.spyOn(store, 'last') }
    return { db, calls, scope: { bucket, range: ALL_TIME, predicate: ALWAYS } }
  }

  async function summarize(db, request) {
    const found = []
    for await (const { columns } of db.summarize(request))
      found.push(request.statistics.map((name) => columns[name][0]))
    return found
  }

  test('the store adds integers that a double holds, and no point is read', async () => {
    const { db, calls, scope } = await siteWith('m i=-3i,u=1u 1', 'm i=4000000000000000i,u=2u 2')
    const aggregate = vi.spyOn(db.store, 'aggregate')
    expect(await summarize(db, { ...scope, statistics: ['sum', 'mean', 'max'] })).toEqual([
      [3999999999999997n, 1999999999999998.5, 4000000000000000n],
      [3n, 1.5, 2n],
    ])
    // The embedded store aggregates through its own `select`.
    expect(calls.select.mock.calls.length).toBeLessThanOrEqual(aggregate.mock.calls.length)
    expect(aggregate).toHaveBeenCalledOnce()
  })

  test('larger integers are added from their points, each series once', async () => {
    const { db, scope } = await siteWith(
      ...['m,k=a v=1i 1', 'm,k=b v=9007199254740992i 1', 'm,k=b v=1i 2', 'm,k=c v=5i 1'],
      ...['n u=1u 1', 'n u=18446744073709551615u 2'],
    )
    expect(await summarize(db, { ...scope, statistics: ['sum'] })).toEqual([
      [1n],
      [9007199254740993n],
      [5n],
      [0n],
    ])
    const unsigned = { ...scope, predicate: equals('measurement', 'n'), statistics: ['max', 'maxTime'] }
    expect(await summarize(db, unsigned)).toEqual([[18446744073709551615n, 2n]])
  })

  test('the newest point of every series takes one call', async () => {
    const { db, calls, scope } = await siteWith('m,k=a v=1 1', 'm,k=a v=2 2', 'm,k=b v=3,w=4 1')
    expect(await readLines(db, scope.bucket, { descending: true, limit: 1 })).toEqual([
      'm,k=a v=2 2',
      'm,k=b v=3 1',
      'm,k=b w=4 1',
    ])
    expect([calls.last.mock.calls.length, calls.select.mock.calls.length]).toEqual([1, 0])
  })

  test('a delete keeps statistics from the store only for the times that it took in', async () => {
    const [now, hour] = [currentTime(), NANOSECONDS.h]
    const { db, scope } = await siteWith(
      'm,k=a v=1 1',
      'm,k=b v=1 5',
      'm,k=b v=1 50',
      `m,k=c v=1 ${now + 9n * hour}`,
    )
    const isPushed = async (start, stop) =>
      (await db.explain({ ...scope, range: { start, stop }, statistics: ['max'] })).statements
        .join()
        .includes('max_value')
    await db.delete({ ...scope, range: { start: 4n, stop: 10n } })
    expect([await isPushed(0n, 4n), await isPushed(0n, 5n), await isPushed(10n, 99n)]).toEqual([
      true,
      false,
      true,
    ])

    await db.delete({ ...scope, predicate: equals({ tag: 'k' }, 'b') })
    expect([await isPushed(10n, 99n), await isPushed(now + hour, now + 10n * hour)]).toEqual([false, true])
    await db.delete({ ...scope, predicate: equals({ tag: 'k' }, 'c') })
    expect(await isPushed(now + hour, now + 10n * hour)).toBe(false)
    expect(await readLines(db, scope.bucket)).toEqual(['m,k=a v=1 1'])
  })

  test('tag values over all time need no point, until one has been deleted', async () => {
    const { db, calls, scope } = await siteWith('m,k=a v=1 1', 'm,k=b w=1 2')
    expect(await db.tagValues(scope, 'k')).toEqual(['a', 'b'])
    expect(calls.last).not.toHaveBeenCalled()
    expect((await db.explain({ ...scope, listing: { tag: 'k' } })).statements).toEqual([
      expect.stringMatching(/^SHOW CHILD PATHS .*`m`$/),
    ])
    expect(await db.tagValues({ ...scope, predicate: equals('field', 'w') }, 'k')).toEqual(['b'])

    await db.delete({ ...scope, predicate: equals({ tag: 'k' }, 'a') })
    expect(await db.tagValues(scope, 'k')).toEqual(['b'])
    expect((await db.explain({ ...scope, listing: { tag: 'k' } })).statements.at(-1)).toMatch(
      /^SELECT last_value/,
    )
  })

  test('tag values leave out what a retention has taken', async () => {
    const { db, scope } = await siteWith('m,k=old v=1 1', `m,k=new v=1 ${Date.now()}000000`)
    await db.buckets.update(scope.bucket.id, { retentionSeconds: 3600 })
    expect(await db.tagValues(scope, 'k')).toEqual(['new'])
  })
})

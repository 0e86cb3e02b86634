import { expect, onTestFinished, test, vi } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME, currentTime, NANOSECONDS } from '../../src/model/time.js'
import { StoreFullError } from '../../src/stores/store.js'
import { createBucket, readLines, untilIndexed, writeLines } from '../support/database.js'
import { checkpoint, intercepted } from '../support/store-spy.js'
import { describeOnStores } from '../support/stores.js'

describeOnStores('the series index', (newSite) => {
  /** `holder` keeps an index, and `calls` names what it asks about series and points. `db` is another process. */
  async function siteWith(lines: string[], options = {}) {
    const { db, store, prefix } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, ...lines)
    const calls = []
    const spies = ['listDevices', 'listBranches', 'last', 'select'].map((name) => [
      name,
      (real, ...request) => calls.push({ name, ...request[0] }) && real(...request),
    ])
    const otherProcess = (replacements) => new StoredDatabase(intercepted(store, replacements), { prefix })
    const holder = new StoredDatabase(intercepted(store, Object.fromEntries(spies)), {
      prefix,
      readsBeforeIndex: 1,
      ...options,
    })
    const scope = { bucket, range: ALL_TIME, predicate: ALWAYS }
    const holdings = async () => [...(await db.trees.schemaOf(bucket).holders.journal.read(0)).values()]
    return { db, holder, otherProcess, store, prefix, bucket, scope, calls, holdings }
  }

  test('lists without the store once it has seen a point of each series, and reads exact paths', async () => {
    const { holder, bucket, scope, calls, prefix } = await siteWith([
      'm,k=a v=1 1',
      'm,k=b v=1,w=2 9',
      'n v=1 1',
    ])
    await untilIndexed(holder, bucket)
    expect(await holder.series(scope)).toHaveLength(4)
    calls.length = 0
    expect(await holder.series(scope)).toHaveLength(4)
    expect(await holder.measurements(scope)).toEqual(['m', 'n'])
    expect(await holder.tagValues(scope, 'k')).toEqual(['a', 'b'])
    expect(calls).toEqual([])

    expect(await holder.tagValues({ ...scope, range: { start: 5n, stop: 20n } }, 'k')).toEqual(['b'])
    calls.length = 0
    expect(await readLines(holder, bucket, { predicate: equals({ tag: 'k' }, 'a') })).toEqual(['m,k=a v=1 1'])
    expect(calls).toMatchObject([{ name: 'select', devices: [[...prefix, 'test', 'm', 'a']] }])
  })

  test('a late point shows in a range that was empty', async () => {
    const { db, holder, bucket, scope } = await siteWith(['m,k=a v=1 1', 'm,k=a v=1 99'])
    await untilIndexed(holder, bucket)
    const middle = { ...scope, range: { start: 40n, stop: 60n } }
    expect(await holder.tagValues(scope, 'k')).toEqual(['a'])
    expect(await holder.tagValues(middle, 'k')).toEqual([])
    await writeLines(db, bucket, 'm,k=a v=1 50')
    expect(await holder.tagValues(middle, 'k')).toEqual(['a'])
  })

  test.for(['m,k=b v=2 2', 'm,k=a w=2 2', 'm,k=a,new=x v=2 2', 'n v=2 2'])(
    'the next read has what another process has added: %s',
    async (line) => {
      const { db, holder, bucket } = await siteWith(['m,k=a v=1 1', 'untouched v=1 1'])
      await untilIndexed(holder, bucket)
      await writeLines(db, bucket, line)
      expect(await readLines(holder, bucket)).toContain(line)
      expect(await holder.measurementNames(bucket)).toContain(line.split(/[ ,]/)[0])
      expect((await holder.trees.of(bucket).index.view(bucket)).of('untouched')).toBeDefined()
    },
  )

  test('a stale measurement is listed again, and series that are known cost no further notice', async () => {
    const { db, holder, bucket, holdings } = await siteWith(['m,k=a v=1 1'])
    await untilIndexed(holder, bucket)
    await writeLines(db, bucket, 'm,k=b v=1 1')
    expect(await holdings()).toMatchObject([{ stale: ['m'] }])
    await untilIndexed(holder, bucket)
    await writeLines(db, bucket, 'm,k=b v=2 2')
    await writeLines(holder, bucket, 'm,k=c v=3 3')
    expect(await holdings()).toMatchObject([{ stale: [] }])
    expect(await readLines(holder, bucket)).toEqual([
      'm,k=a v=1 1',
      'm,k=b v=1 1',
      'm,k=b v=2 2',
      'm,k=c v=3 3',
    ])
  })

  test('a write that began before the index, and is stored after its listing, is not missed', async () => {
    const { holder, otherProcess, bucket } = await siteWith(['m,k=a v=1 1'])
    const held = checkpoint()
    const slow = otherProcess({ insert: (real, ...request) => held.pass().then(() => real(...request)) })
    const writing = writeLines(slow, bucket, 'm,k=b v=2 2')
    await held.reached
    await untilIndexed(holder, bucket)
    held.release()
    await writing
    expect(await readLines(holder, bucket)).toEqual(['m,k=a v=1 1', 'm,k=b v=2 2'])
  })

  test('a writer that dies after its insert has left its notice', async () => {
    const { holder, otherProcess, bucket, holdings } = await siteWith(['m,k=a v=1 1'])
    await untilIndexed(holder, bucket)
    const dying = otherProcess({
      insert: (real, tablets) => real(tablets).then(() => Promise.reject(new Error('died'))),
    })
    await expect(writeLines(dying, bucket, 'm,k=b v=2 2')).rejects.toThrow('died')
    expect(await holdings()).toMatchObject([{ stale: ['m'] }])
  })

  test.for(['insert', 'deletePoints'])(
    'a call of %s that works and then fails leaves a notice for a listing that came between',
    async (method) => {
      const { holder, otherProcess, bucket, scope } = await siteWith(['m,k=a v=1 1', 'm,k=b v=1 1'])
      const held = checkpoint()
      const failing = otherProcess({
        [method]: (real, request) =>
          held
            .pass()
            .then(() => real(request))
            .then(() => Promise.reject(new Error('lost'))),
      })
      const change =
        method === 'insert'
          ? writeLines(failing, bucket, 'm,k=c v=1 1')
          : failing.delete({ ...scope, predicate: equals({ tag: 'k' }, 'a') })
      await held.reached
      await untilIndexed(holder, bucket)
      expect(await holder.tagValues(scope, 'k')).toEqual(['a', 'b'])
      held.release()
      await expect(change).rejects.toThrow('lost')
      await expect
        .poll(() => holder.tagValues(scope, 'k'), { timeout: 30_000 })
        .toEqual(method === 'insert' ? ['a', 'b', 'c'] : ['b'])
    },
  )

  test('buckets that are listed at once share the limit', async () => {
    const limits = { ...DEFAULT_LIMITS, maxIndexedSeries: 3 }
    const { db, holder, bucket } = await siteWith(['m a=1,b=1 1'], { limits })
    const buckets = [bucket, await createBucket(db, 'second')]
    await writeLines(db, buckets[1], 'm a=1,b=1 1')
    await Promise.all(buckets.map((each) => readLines(holder, each)))
    const views = await Promise.all(buckets.map((each) => holder.trees.of(each).index.viewOnceListed(each)))
    expect(views.filter((view) => view.of('m'))).toHaveLength(1)
  })

  test('holders that have ended make way for a new one', async () => {
    const { db, holder, bucket, holdings } = await siteWith(['m v=1 1'])
    const ended = Array.from({ length: 64 }, (_, n) => [`ended${n}`, { at: Date.now(), stale: [] }])
    await db.trees.schemaOf(bucket).holders.journal.change(() => ended)
    await untilIndexed(holder, bucket)
    expect(await holdings()).toHaveLength(64)
  })

  test.for(['holder', 'db'])(
    'a series is no longer listed once %s has deleted its points',
    async (deleter) => {
      const site = await siteWith(['m,k=a v=1 1', 'm,k=b v=1 1', 'n,k=a v=1 1'])
      const { holder, bucket, scope } = site
      await untilIndexed(holder, bucket)
      expect(await holder.series(scope)).toHaveLength(3)
      await site[deleter].delete({ ...scope, predicate: equals({ tag: 'k' }, 'a') })
      expect(await holder.tagValues(scope, 'k')).toEqual(['b'])
      expect(await holder.measurements(scope)).toEqual(['m'])
    },
  )

  test('nor once its points have expired, even if the retention is lifted again', async () => {
    const now = currentTime()
    const { db, holder, bucket, scope, calls } = await siteWith([
      `m,k=old v=1 ${now - 2n * NANOSECONDS.h}`,
      `m,k=new v=1 ${now}`,
    ])
    await untilIndexed(holder, bucket)
    expect(await holder.tagValues(scope, 'k')).toEqual(['new', 'old'])
    await db.buckets.update(bucket.id, { retentionSeconds: 3600 })
    expect(await holder.tagValues(scope, 'k')).toEqual(['new'])
    await db.buckets.update(bucket.id, { retentionSeconds: 0 })
    calls.length = 0
    expect(await holder.tagValues(scope, 'k')).toEqual(await db.tagValues(scope, 'k'))
    expect(calls).not.toEqual([])
  })

  test('a measurement that does not fit is read without it', async () => {
    const limits = { ...DEFAULT_LIMITS, maxIndexedSeries: 3 }
    const { holder, bucket } = await siteWith(['m v=1 1', 'large a=1,b=1,c=1 1'], { limits })
    await untilIndexed(holder, bucket)
    const isIndexed = async (name) =>
      (await holder.trees.of(bucket).index.view(bucket)).of(name) !== undefined
    expect(await isIndexed('large')).toBe(false)
    await writeLines(holder, bucket, 'm a=1,b=1,c=1 1')
    expect(await isIndexed('m')).toBe(false)
    expect(await readLines(holder, bucket)).toHaveLength(7)
  })

  test('a writer that cannot leave a notice still writes to series that exist, and adds none', async () => {
    const { holder, otherProcess, bucket } = await siteWith(['m,k=a v=1 1'])
    await untilIndexed(holder, bucket)
    const cramped = otherProcess({ claim: () => Promise.reject(new StoreFullError()) })
    expect(await writeLines(cramped, bucket, 'm,k=a v=2 2', 'm,k=b v=3 3')).toMatchObject({ written: 1 })
    expect(await readLines(holder, bucket)).toEqual(['m,k=a v=1 1', 'm,k=a v=2 2'])
  })

  test('an index that is no longer used expires, and then costs writers nothing', async () => {
    const { db, holder, bucket, holdings } = await siteWith(['m,k=a v=1 1'])
    await untilIndexed(holder, bucket)
    const later = vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 21 * 60_000)
    onTestFinished(() => later.mockRestore())
    await writeLines(db, bucket, 'm,k=b v=2 2')
    expect(await holdings()).toMatchObject([{ stale: [] }])
    expect(await readLines(holder, bucket)).toHaveLength(2)
  })

  test.for([{ seriesIndex: false }, { pushDown: false }])('none is kept with %o', async (options) => {
    const { holder, bucket, holdings } = await siteWith(['m v=1 1'], options)
    expect(await readLines(holder, bucket)).toHaveLength(1)
    expect(await holder.trees.of(bucket).index.viewOnceListed(bucket)).toBeUndefined()
    expect(await holdings()).toEqual([])
  })

  test('none is kept in a store of format 1, whose writers may leave no notices', async () => {
    const { store, prefix, newDatabase } = newSite()
    await store.claim({
      device: [...prefix, 'TAG_INFO', 'catalog', 'format'],
      name: 'version_1',
      alias: 'v1',
    })
    const db = newDatabase({ readsBeforeIndex: 1 })
    const bucket = await createBucket(db)
    await writeLines(db, bucket, 'm v=1 1')
    expect(await readLines(db, bucket)).toHaveLength(1)
    expect(await db.trees.of(bucket).index.viewOnceListed(bucket)).toBeUndefined()
  })
})

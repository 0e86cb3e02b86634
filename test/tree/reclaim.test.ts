import { expect, onTestFinished, test, vi } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { tidyCatalog } from '../../src/database/upkeep.js'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { reclaimSeries } from '../../src/tree/delete/reclaim.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { checkpoint, intercepted } from '../support/store-spy.js'
import { describeOnStores } from '../support/stores.js'

function skipAnHour() {
  const now = Date.now
  const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 3_600_000)
  onTestFinished(() => clock.mockRestore())
}

describeOnStores('reclaiming series', (newSite) => {
  /** A bucket in which the series of host `gone` has lost its points. */
  async function withEmptySeries() {
    const site = newSite()
    const { db, store, prefix } = site
    const bucket = await createBucket(db)
    await writeLines(db, bucket, 'm,host=gone v=1 1', 'm,host=live v=1 1')
    await db.delete({ bucket, range: ALL_TIME, predicate: equals({ tag: 'host' }, 'gone') })
    const through = (replacements) => new StoredDatabase(intercepted(store, replacements), { prefix })
    return { ...site, bucket, through, count: () => store.countSeries([...prefix, bucket.node]) }
  }
  const BOTH = ['m,host=gone v=2 2', 'm,host=live v=1 1']

  test('removes exactly the series without points, whatever their names', async () => {
    const { db, store, prefix } = newSite()
    const bucket = await createBucket(db)
    await writeLines(
      db,
      bucket,
      'm,k=* a.b=1,Device="x",a+=1i,time2=t 1',
      'm,k=x a.b=1 1',
      'm,k=x a-b=1 9',
      'm v=1 9',
    )
    await db.delete({ bucket, range: { start: 0n, stop: 5n }, predicate: ALWAYS })
    // IoTDB would take a-b along with a.b, which therefore stays on that device.
    const left = store.precautions ? 3 : 2
    expect(await reclaimSeries(db.trees, bucket)).toBe(7 - left)
    expect(await store.countSeries([...prefix, bucket.node])).toBe(left)
    await writeLines(db, bucket, 'm,k=* a.b=2 1')
    expect(await readLines(db, bucket)).toEqual(['m v=1 9', 'm,k=* a.b=2 1', 'm,k=x a-b=1 9'])
    expect(await reclaimSeries(db.trees, bucket)).toBe(0)
  })

  test('removes those whose points have expired', async () => {
    const { db, store, prefix } = newSite()
    const bucket = await createBucket(db)
    const ago = (seconds) => BigInt(Date.now() - seconds * 1000) * 1_000_000n
    await writeLines(db, bucket, `m,pod=old v=1 ${ago(7200)}`, `m,pod=new v=1 ${ago(1)}`)
    await db.series({ bucket, range: ALL_TIME, predicate: ALWAYS })
    await db.buckets.update(bucket.id, { retentionSeconds: 3600 })
    expect(await reclaimSeries(db.trees, bucket)).toBe(1)
    expect(await store.listDevices([[...prefix, bucket.node, 'm', 'new']])).toHaveLength(1)
  })

  test('keeps a series that is written to after it was found unused', async () => {
    const { db, bucket, through } = await withEmptySeries()
    const late = through({
      async last(last, selection) {
        const points = await last(selection)
        await writeLines(db, bucket, BOTH[0])
        return points
      },
    })
    expect(await reclaimSeries(late.trees, bucket)).toBe(0)
    expect(await readLines(db, bucket)).toEqual(BOTH)
  })

  test('a slow insert that lands between the last check and the removal is repeated', async () => {
    const { db, bucket, through } = await withEmptySeries()
    const [beforeInsert, afterInsert] = [checkpoint(), checkpoint()]
    const writer = through({
      async insert(insert, tablets) {
        await beforeInsert.pass()
        await insert(tablets)
        await afterInsert.pass()
      },
    })
    const writing = writeLines(writer, bucket, BOTH[0])
    await beforeInsert.reached
    const reclaimer = through({
      async removeSeries(remove, series) {
        beforeInsert.release()
        await afterInsert.reached
        await remove(series)
      },
    })
    expect(await reclaimSeries(reclaimer.trees, bucket)).toBe(1)
    afterInsert.release()
    expect((await writing).written).toBe(1)
    expect(await readLines(db, bucket)).toEqual(BOTH)
  })

  test('holds up only the writers of its series, until its process is taken for dead', async () => {
    const { db, bucket, through } = await withEmptySeries()
    const death = checkpoint()
    reclaimSeries(through({ removeSeries: () => death.pass() }).trees, bucket)
    await death.reached
    expect((await writeLines(db, bucket, BOTH[1])).written).toBe(1)
    const writing = writeLines(db, bucket, BOTH[0])
    expect(await Promise.race([writing, new Promise((resolve) => setTimeout(resolve, 500, 'held'))])).toBe(
      'held',
    )
    skipAnHour()
    expect((await writing).written).toBe(1)
    expect(await readLines(db, bucket)).toEqual(BOTH)
  })

  test('removes nothing once another process has taken it for dead', async () => {
    const { db, bucket, through } = await withEmptySeries()
    const stall = checkpoint()
    const slow = through({ emptyAmong: (check, series) => check(series).finally(stall.pass) })
    const reclaiming = reclaimSeries(slow.trees, bucket)
    await stall.reached
    skipAnHour()
    await writeLines(db, bucket, BOTH[0])
    stall.release()
    await expect(reclaiming).rejects.toThrow('called it off')
    expect(await readLines(db, bucket)).toEqual(BOTH)
  })

  test('sends no removal after its process has slept', async () => {
    const { db, bucket, through } = await withEmptySeries()
    const sleeper = through({
      async removeSeries(remove, series, signal) {
        skipAnHour()
        await writeLines(db, bucket, BOTH[0])
        await remove(series, signal)
      },
    })
    await expect(reclaimSeries(sleeper.trees, bucket)).rejects.toThrow('timed out')
    expect(await readLines(db, bucket)).toEqual(BOTH)
  })

  test('finishes a drop that was cut short', async () => {
    const { db, bucket, through, count } = await withEmptySeries()
    const failing = through({ dropTree: () => Promise.reject(new Error('cut')) })
    await expect(failing.buckets.drop(bucket.id)).rejects.toThrow('was not removed')
    await tidyCatalog(db.trees)
    expect(await count()).toBe(0)
  })

  test('a refusal blames the measurement that the write itself makes largest', async () => {
    const { db, bucket } = await withEmptySeries()
    await db.buckets.update(bucket.id, { maxSeries: 5 })
    const { refusals } = await writeLines(
      db,
      bucket,
      ...[...'abcdefg'].map((id) => `http,dc=x,request=${id} v=1 1`),
    )
    expect(refusals[0].message).toMatch(
      /"http" has the most series \(7 with this write\), and its tag "request"/,
    )
  })

  test('is refused in a store of format 1, whose writers may know nothing of it', async () => {
    const { db, store, prefix } = newSite()
    await store.claim({
      device: [...prefix, 'TAG_INFO', 'catalog', 'format'],
      name: 'version_1',
      alias: 'v1',
    })
    await expect(reclaimSeries(db.trees, await createBucket(db))).rejects.toThrow('iotdb-influx upgrade')
  })

  test("a bucket's limit refuses only the points that need a new series, until some are reclaimed", async () => {
    const { db, newDatabase, bucket, count } = await withEmptySeries()
    await db.buckets.update(bucket.id, { maxSeries: 4 })
    const lines = [
      'm,host=a v=1 2',
      'm,host=b v=1,w=1 2',
      'm,host=c v=1 2',
      'm,host=d v=1 2',
      'm,host=a v=1 3',
    ]
    expect(await writeLines(db, bucket, ...lines, 'm,host=live v=1 2')).toEqual({
      written: 4,
      refusals: [
        {
          reason: 'series',
          ordinals: [1, 3],
          message: expect.stringMatching(/limit of 4 series.*measurement "m".*tag "host"/),
        },
      ],
    })
    expect(await count()).toBe(4)
    expect((await writeLines(newDatabase(), bucket, lines[3])).written).toBe(0)
    await reclaimSeries(db.trees, bucket)
    expect((await writeLines(newDatabase(), bucket, lines[3])).written).toBe(1)
    expect((await writeLines(db, await createBucket(db, 'other'), ...lines)).written).toBe(5)
  })
})

// IoTDB overlooks that two files overlap when the one before them holds only deleted points of the series.

import { expect, onTestFinished, test, vi } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { InfluxDB } from '../../src/index.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { reclaimSeries } from '../../src/tree/delete/reclaim.js'
import { administer, flushIotdb } from '../stores/helpers.js'
import { createBucket, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { intercepted } from '../support/store-spy.js'
import { useSites } from '../support/stores.js'

describeWith(IOTDB, 'an overwritten value does not come back', () => {
  const newSite = useSites(async () => (await sharedIotdb()).url)
  const start = BigInt(Math.floor(Date.now() / 60_000) * 60 - 7200)
  const at = (second) => (start + BigInt(second)) * 1_000_000_000n

  async function write(db, bucket, values) {
    const lines = Object.entries(values).map(([second, value]) => `m v=${value} ${at(second)}`)
    await writeLines(db, bucket, ...lines, `other v=0 ${at(0)}`)
    await flushIotdb()
  }

  const removals = {
    async 'a delete'(db, bucket) {
      await write(db, bucket, { 15: 99, 30: 1 })
      await write(db, bucket, { 0: 1, 10: 1 })
      await db.delete({ bucket, range: { start: at(0), stop: at(11) }, predicate: ALWAYS })
      await flushIotdb()
      return bucket
    },
    async 'a drop of the bucket'(db, former) {
      await write(db, former, { 0: 1, 10: 1 })
      await db.buckets.drop(former.id)
      await db.catalog.compact(1)
      const bucket = await createBucket(db)
      await write(db, bucket, { 15: 99, 30: 1 })
      return bucket
    },
    async 'a retention that was lifted again'(db, bucket) {
      await write(db, bucket, { 0: 1, 10: 1 })
      await db.buckets.update(bucket.id, { retentionSeconds: 3600 })
      expect(await reclaimSeries(db.trees, bucket)).toBe(2)
      await db.buckets.update(bucket.id, { retentionSeconds: 0 })
      await write(db, bucket, { 15: 99, 30: 1 })
      return bucket
    },
  }

  test("nor does a deleted one that IoTDB's cache of last points has kept", async () => {
    const { db, store, prefix, address } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, 'm,k=a v=1 1', 'm,k=a v=2 2', 'm,k=b v=2 2')
    const scope = { bucket, range: ALL_TIME, predicate: ALWAYS }
    await db.series(scope)
    // This is as far as a delete gets whose process dies after the first statement.
    const deletePoints = () =>
      administer(address, `DELETE FROM root.${prefix.join('.')}.test.m.**.* WHERE time >= 2`)
    await new StoredDatabase(intercepted(store, { deletePoints }), { prefix }).delete(scope)
    expect(await db.tagValues(scope, 'k')).toEqual(['a'])
    const lasts = []
    for await (const { columns } of db.summarize({ ...scope, statistics: ['last'] }))
      lasts.push(...columns.last)
    expect(lasts).toEqual([1])
  })

  test("a delete and a drop close the files that they empty, which Raft's next snapshot would wait for", async () => {
    const { db, store } = newSite()
    const bucket = await createBucket(db)
    await writeLines(db, bucket, 'm v=1 1')
    const execute = vi.spyOn(store.server, 'execute')
    onTestFinished(() => execute.mockRestore())
    await db.delete({ bucket, range: { start: 0n, stop: 9n }, predicate: ALWAYS })
    await db.buckets.drop(bucket.id)
    const verbs = execute.mock.calls.flatMap(([sql]) => /^(FLUSH|DELETE \w+)/.exec(sql)?.[0] ?? [])
    expect(verbs.filter((verb, at) => verb !== verbs[at - 1])).toEqual([
      'FLUSH',
      'DELETE FROM',
      'FLUSH',
      'DELETE TIMESERIES',
    ])
  })

  test.for(Object.keys(removals))('after %s', async (name) => {
    const { db, address, prefix } = newSite()
    const bucket = await removals[name](db, await createBucket(db))
    await write(db, bucket, { 5: 1, 15: 2 })

    const client = new InfluxDB({ url: `${address}/root.${prefix.join('.')}`, timeout: 60_000 })
    onTestFinished(() => client.close())
    const rows = (text) => client.influxql(text, { database: 'test' })
    expect(await rows('SELECT v FROM m WHERE v > 50')).toEqual([])
    for (const [call, value] of Object.entries({ spread: 1, max: 2, count: 3, sum: 4, first: 1, last: 1 }))
      expect(await rows(`SELECT ${call}(v) AS x FROM m`), call).toMatchObject([{ x: value }])
    const windows = `time >= ${at(0)} AND time < ${at(40)} GROUP BY time(20s)`
    expect(await rows(`SELECT last(v) AS x FROM m WHERE ${windows}`)).toMatchObject([{ x: 2 }, { x: 1 }])
    // These times lie outside those that were deleted, so IoTDB is trusted with them.
    expect(await rows(`SELECT v FROM m WHERE v > 50 AND time > ${at(11)}`)).toEqual([])
    expect(await rows(`SELECT max(v) AS x FROM m WHERE time > ${at(11)}`)).toMatchObject([{ x: 2 }])
    expect(await rows(`SELECT last(v) AS x FROM m WHERE time < ${at(20)}`)).toMatchObject([{ x: 2 }])
  })
})

// IoTDB overlooks that two files overlap when the one before them holds only deleted points of the series.
import { expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { reclaimSeries } from '../../src/tree/delete/reclaim.js'
import { flushIotdb } from '../stores/helpers.js'
import { createBucket, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { useSites } from '../support/stores.js'

describeWith(IOTDB, 'an overwritten value does not come back', () => {
  const newSite = useSites(async () => (await sharedIotdb()).url)
  const start = BigInt(Math.floor(Date.now() / 60_000) * 60 - 7200)
  const at = (second) => (start + BigInt(second)) * 1_000_000_000n

  async function write(tree, bucket, values) {
    const lines = Object.entries(values).map(([second, value]) => `m v=${value} ${at(second)}`)
    await writeLines(tree, bucket, ...lines, `other v=0 ${at(0)}`)
    await flushIotdb()
  }

  const removals = {
    async 'a delete'(tree, bucket) {
      await write(tree, bucket, { 15: 99, 30: 1 })
      await write(tree, bucket, { 0: 1, 10: 1 })
      await tree.delete({ bucket, range: { start: at(0), stop: at(11) }, predicate: ALWAYS })
      await flushIotdb()
      return bucket
    },
    async 'a drop of the bucket'(tree, former) {
      await write(tree, former, { 0: 1, 10: 1 })
      await tree.buckets.drop(former.id)
      await tree.catalog.compact(1)
      const bucket = await createBucket(tree)
      await write(tree, bucket, { 15: 99, 30: 1 })
      return bucket
    },
    async 'a retention that was lifted again'(tree, bucket) {
      await write(tree, bucket, { 0: 1, 10: 1 })
      await tree.buckets.update(bucket.id, { retentionSeconds: 3600 })
      expect(await reclaimSeries(tree.catalog, bucket)).toBe(2)
      await tree.buckets.update(bucket.id, { retentionSeconds: 0 })
      await write(tree, bucket, { 15: 99, 30: 1 })
      return bucket
    },
  }

  test.for(Object.keys(removals))('after %s', async (name) => {
    const { tree, address, prefix } = newSite()
    const bucket = await removals[name](tree, await createBucket(tree))
    await write(tree, bucket, { 5: 1, 15: 2 })

    const client = new InfluxDB({ url: `${address}/root.${prefix.join('.')}`, timeout: 60_000 })
    onTestFinished(() => client.close())
    const rows = (text) => client.influxql(text, { database: 'test' })
    expect(await rows('SELECT v FROM m WHERE v > 50')).toEqual([])
    for (const [call, value] of Object.entries({ spread: 1, max: 2, count: 3, sum: 4, first: 1, last: 1 }))
      expect(await rows(`SELECT ${call}(v) AS x FROM m`), call).toMatchObject([{ x: value }])
    const windows = `time >= ${at(0)} AND time < ${at(40)} GROUP BY time(20s)`
    expect(await rows(`SELECT last(v) AS x FROM m WHERE ${windows}`)).toMatchObject([{ x: 2 }, { x: 1 }])
    expect(await rows(`SELECT last(v) AS x FROM m WHERE time < ${at(20)}`)).toMatchObject([{ x: 2 }])
  })
})

import { expect, test } from 'vitest'
import { seriesCountRoute } from '../../src/api/routes/series-count.js'
import { describeOnStores } from '../support/stores.js'
import { permission, testApi } from './support.js'

describeOnStores("a bucket's number of series", (newSite) => {
  test('counts each field of each set of tags, for whoever may read the bucket', async () => {
    const { db } = newSite()
    const features = [{ paths: /series/, routes: async () => [seriesCountRoute(db.catalog)] }]
    const { bucket, write, send, token } = testApi({ features }, db)
    const [full, empty] = [await bucket('full'), await bucket('empty')]
    await write('full', 'cpu,host=a user=1,idle=2\ncpu,host=b user=1\nmem free=1')
    const count = (id, token?) => send(`GET /api/v2/buckets/${id}/series`, { token })
    expect((await count(full.id)).json).toEqual({ count: 4 })
    const reader = (await token([permission('read', 'buckets', empty.id)])).token
    expect((await count(empty.id, reader)).json).toEqual({ count: 0 })
    expect((await count(full.id, reader)).status).toBe(401)
    expect((await count('0123456789abcdef')).status).toBe(404)
  })
})

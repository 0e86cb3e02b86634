// What the recorded cases in http-labels.jsonl cannot show: rights, several processes, and what stays in the catalog.
import { expect, test } from 'vitest'
import { tidyCatalog } from '../../src/database/upkeep.js'
import { describeOnStores } from '../support/stores.js'
import { permission, testApi } from './support.js'

async function labelled(server = testApi()) {
  const bucket = await server.bucket('plant')
  const { label } = await server.created('labels', { name: 'north' })
  await server.created(`buckets/${bucket.id}/labels`, { labelID: label.id })
  const stored = async () => [...(await server.db.records('labels').read(0)).keys()]
  return { ...server, bucket, label, stored }
}

describeOnStores('labels', (newSite) => {
  test('show in another process at once, and a name is given only once', async () => {
    const { db, newDatabase } = newSite()
    const other = testApi({}, newDatabase())
    expect((await other.send('GET /api/v2/labels')).json.labels).toEqual([])
    const { bucket, label, created } = await labelled(testApi({}, db))
    expect((await other.send(`GET /api/v2/buckets/${bucket.id}`)).json.labels).toEqual([label])
    const rivals = [created('labels', { name: 'south' }), other.created('labels', { name: 'South' })]
    expect((await Promise.allSettled(rivals)).map(({ status }) => status).sort()).toEqual([
      'fulfilled',
      'rejected',
    ])
  })
})

test('a label that is deleted takes its links with it', async () => {
  const { send, label, stored } = await labelled()
  expect(await stored()).toHaveLength(2)
  await send(`DELETE /api/v2/labels/${label.id}`)
  expect(await stored()).toEqual([])
})

test('a bucket that is deleted takes its links with it', async () => {
  const { send, bucket, label, stored } = await labelled()
  await send(`DELETE /api/v2/buckets/${bucket.id}`)
  expect(await stored()).toEqual([label.id])
})

test('the links of a bucket that a statement dropped go with the next upkeep', async () => {
  const { influxql, created, db, label, stored } = await labelled()
  const kept = await created('buckets', { name: 'kept' })
  await created(`buckets/${kept.id}/labels`, { labelID: label.id })
  await influxql('plant', 'DROP DATABASE plant')
  await tidyCatalog(db.trees)
  expect(await stored()).toEqual([label.id, `buckets/${kept.id}/${label.id}`])
})

test('a token sees only the labels that it may read', async () => {
  const { send, token, bucket, label } = await labelled()
  const seenWith = async (...more) => {
    const options = await token([permission('read', 'buckets'), ...more])
    const get = async (path) => (await send(`GET /api/v2/${path}`, options)).json
    return [
      (await get('labels')).labels,
      (await get('buckets')).buckets[0].labels,
      (await get(`buckets/${bucket.id}/labels`)).labels,
      (await get(`labels/${label.id}`)).code,
    ]
  }
  expect(await seenWith()).toEqual([[], [], [], 'unauthorized'])
  expect(await seenWith(permission('read', 'labels', label.id))).toEqual([
    [label],
    [label],
    [label],
    undefined,
  ])
})

test('changes take the right to write, to both ends of a link', async () => {
  const { send, token, bucket, label } = await labelled()
  const statusesWith = async (...types) => {
    const options = await token([
      permission('read', 'labels'),
      ...types.map((type) => permission('write', type)),
    ])
    const status = async (line, json?) => (await send(line, { token: options.token, json })).status
    return [
      await status(`DELETE /api/v2/buckets/${bucket.id}/labels/${label.id}`),
      await status(`POST /api/v2/buckets/${bucket.id}/labels`, { labelID: label.id }),
      await status(`PATCH /api/v2/labels/${label.id}`, { name: 'east' }),
      await status('POST /api/v2/labels', { orgID: label.orgID, name: types.join() }),
    ]
  }
  expect(await statusesWith('buckets')).toEqual([401, 401, 401, 401])
  expect(await statusesWith('labels')).toEqual([401, 401, 200, 201])
  expect(await statusesWith('labels', 'buckets')).toEqual([204, 201, 200, 201])
})

import { expect, test } from 'vitest'
import { run, succeed, useScratch } from '../cli/support.js'
import { startTestGateway, TOKEN } from '../support/gateway.js'
import { describeOnStores } from '../support/stores.js'
import { testApi } from './support.js'

const scratch = useScratch()
const namesIn = async (db) => (await db.buckets.list()).map(({ name }) => name)

describeOnStores('system buckets', (newSite) => {
  test('are made once by processes that ask together, and then listed', async () => {
    const { db, newDatabase } = newSite()
    expect(await namesIn(db)).toEqual([])
    const found = await Promise.all([db, db, newDatabase()].map(({ buckets }) => buckets.byName('_tasks')))
    expect(found[0]).toMatchObject({ isSystem: true, retentionSeconds: 3 * 86_400 })
    expect(new Set(found.map(({ id }) => id)).size).toBe(1)
    expect(await namesIn(db)).toEqual(['_tasks'])
  })
})

const FIRST_USES = {
  Flux: ({ flux }) => flux('from(bucket: "_monitoring") |> range(start: -1h)'),
  InfluxQL: ({ influxql }) => influxql('_monitoring', 'SELECT * FROM statuses'),
  'a write': ({ write }) => write('_monitoring', 'm v=1'),
  'a 1.x write': ({ send }) => send('POST /write?db=_monitoring', { body: 'm v=1' }),
  'a lookup': ({ send }) => send('GET /api/v2/buckets?name=_monitoring'),
  'CREATE DATABASE': ({ influxql }) => influxql('', 'CREATE DATABASE _monitoring'),
}

test.each(Object.entries(FIRST_USES))('%s makes a system bucket', async (_, use) => {
  const server = testApi({ createBuckets: false })
  const { status, text } = await use(server)
  expect([status < 300, text.includes('error')]).toEqual([true, false])
  expect((await server.send('GET /api/v2/buckets')).json.buckets).toMatchObject([
    { name: '_monitoring', type: 'system', retentionRules: [{ everySeconds: 7 * 86_400 }] },
  ])
})

test('no statement or route drops one, or a part of its database', async () => {
  const { db, influxql, send } = testApi()
  await db.buckets.create({ name: '_tasks/older', retentionSeconds: 0 })
  const { id } = await db.buckets.byName('_tasks')
  for (const answer of [
    await send(`DELETE /api/v2/buckets/${id}`),
    await influxql('', 'DROP DATABASE _tasks'),
    await influxql('', 'DROP RETENTION POLICY autogen ON _tasks'),
    await send('DELETE /api/v3/configure/database?db=_tasks'),
  ])
    expect(answer.text).toContain('system buckets cannot be deleted')
  expect(await namesIn(db)).toEqual(['_tasks/older', '_tasks'])
})

test('a changed retention stays', async () => {
  const { db, influxql } = testApi()
  await db.buckets.byName('_tasks')
  await influxql('', 'ALTER RETENTION POLICY autogen ON _tasks DURATION 30d')
  expect(await db.buckets.byName('_tasks')).toMatchObject({ isSystem: true, retentionSeconds: 30 * 86_400 })
})

test('migrate copies one only by name, and neither a dry run nor an export makes one', async () => {
  const source = await startTestGateway('sqlite::memory:')
  try {
    const line = `statuses,_level=ok v=1 ${Date.now()}000000\n`
    for (const bucket of ['plant', '_monitoring'])
      await fetch(`${source.url}/api/v2/write?org=acme&bucket=${bucket}`, {
        method: 'POST',
        headers: { authorization: `Token ${TOKEN}` },
        body: line,
      })
    const store = ['--store', scratch.newStore()]
    const migrate = ['migrate', ...store, '--from', source.url, '--from-token', TOKEN]
    migrate.push('--state', scratch.path('state.json'))
    const exported = () => run('export', ...store, '--bucket', '_monitoring')
    await succeed(...migrate)
    await succeed(...migrate, '--bucket', '_monitoring', '--dry-run')
    expect((await exported()).error).toBe('bucket "_monitoring" not found')
    expect(await succeed('reclaim', ...store)).not.toContain('_monitoring')
    await succeed(...migrate, '--bucket', '_monitoring', '--verify')
    expect((await exported()).out).toBe(line)
    expect(await succeed('reclaim', ...store)).toContain('"_monitoring": 0 series removed')
    expect((await run('doctor', ...store)).error).toBe('')
  } finally {
    await source.close()
  }
})

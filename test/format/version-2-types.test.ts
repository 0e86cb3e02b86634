// The two files beside this one each hold a store of format 2 whose fields have other types in other shards, with a change
// of type that was cut short. They never change.
import { expect, onTestFinished, test } from 'vitest'
import { openStore } from '../../src/open/drivers.js'
import { openDatabase } from '../../src/open/open.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { readLines, writeLines } from '../support/database.js'
import { IOTDB } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { copyOfFile, storeFromStatements } from './fixtures.js'

const LINES = [
  'plug mode=true 0',
  'plug mode=eco 2000000000000000',
  'plug volts=230 0',
  'plug watts=19.5 0',
  'plug watts=20 1000000000000000',
  'plug watts=21.5 2000000000000000',
]

async function open(address: string) {
  const url = parseStoreUrl(address)
  const db = openDatabase(await openStore(url), url, () => {})
  onTestFinished(() => db.store.close())
  return { db, bucket: (await db.buckets.list())[0] }
}

async function expectWhole(address: string) {
  const { db, bucket } = await open(address)
  expect(await readLines(db, bucket)).toEqual(LINES)
  const { periods } = await db.schema(bucket, 'plug')
  expect(periods.get('watts')?.map(({ type }) => type)).toEqual(['float', 'integer', 'float'])
  expect((await db.trees.schemaOf(bucket).layout('plug')).revisions.types.get('volts')?.attempt).toBeDefined()
  expect(await auditCatalog(db.trees)).toEqual([])

  // Writing the same points again must find the same paths.
  const again = ['plug watts=20i 1000000000000000', 'plug watts=20.5 1000000000000001']
  expect(await writeLines(db, bucket, ...again)).toMatchObject({ written: 1, refusals: [{ ordinals: [1] }] })
  expect(await readLines(db, bucket)).toEqual(LINES)
}

test('a SQLite file with types by shard opens whole', () => expectWhole(copyOfFile('version-2-types.db')))

test('a store of format 1 keeps one type for all shards, and says so, until it is upgraded', async () => {
  const { db, bucket } = await open(copyOfFile('version-1.db'))
  const { revisions } = db.trees.schemaOf(bucket)
  const before = await revisions.read()
  const line = 'student,address=D score=98i 1000000000000000'
  expect((await writeLines(db, bucket, line)).refusals).toMatchObject([
    {
      reason: 'type conflict',
      message: expect.stringMatching(/exists as type float .*iotdb-influx upgrade/),
    },
  ])
  expect([await db.catalog.format.version(), await revisions.read()]).toEqual([1, before])

  await db.catalog.upgrade()
  expect(await writeLines(db, bucket, line)).toEqual({ written: 1, refusals: [] })
})

describeWith(IOTDB, 'on IoTDB', () => {
  test('a store with types by shard opens whole', async () =>
    expectWhole(await storeFromStatements('version-2-types.sql')))
})

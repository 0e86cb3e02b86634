// The two files beside this one each hold a store that was upgraded to storage format 2 and then compacted. They never change.
import { expect, onTestFinished, test } from 'vitest'
import { Tokens } from '../../src/catalog/tokens.js'
import { openStore } from '../../src/open/drivers.js'
import { openDatabase } from '../../src/open/open.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { extentOfReclaim } from '../../src/tree/delete/extents.js'
import { readLines, writeLines } from '../support/database.js'
import { IOTDB } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { copyOfFile, storeFromStatements } from './fixtures.js'

async function expectWhole(address: string) {
  const url = parseStoreUrl(address)
  const db = openDatabase(await openStore(url), url, () => {})
  onTestFinished(() => db.store.close())

  const [pods, again, ...others] = await db.buckets.list()
  expect([pods, again, others]).toMatchObject([{ name: 'pods', maxSeries: 2 }, { name: 'again' }, []])
  expect(await db.catalog.format.version()).toBe(2)
  expect([...db.records('buckets').traces]).toEqual(['again'])
  expect(await readLines(db, again)).toEqual(['m v=3.14159 1'])
  expect(await readLines(db, pods)).toEqual(['cpu,pod=live v=2 2'])
  expect(await new Tokens(db.records('tokens')).list()).toMatchObject([
    { description: `kept ${'é`%😀'.repeat(1700)}`, permissions: [{ id: pods.id }] },
  ])
  expect([...(await db.trees.schemaOf(pods).erasures.journal.read()).values()]).toContainEqual(
    extentOfReclaim([['pods', 'cpu', 'gone']]),
  )
  expect(await auditCatalog(db.trees)).toEqual([])
  expect((await writeLines(db, pods, 'cpu,pod=gone v=3 3', 'cpu,pod=third v=3 3')).written).toBe(1)
}

test('a SQLite file of format 2 opens whole', () => expectWhole(copyOfFile('version-2.db')))

describeWith(IOTDB, 'on IoTDB', () => {
  test('a store of format 2 opens whole', async () => expectWhole(await storeFromStatements('version-2.sql')))
})

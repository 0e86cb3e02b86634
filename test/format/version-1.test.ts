// The two files beside this one are one store as storage format 1 wrote it. They never change.

import { expect, onTestFinished, test } from 'vitest'
import { InfluxDB } from '../../src/index.js'
import { openStore } from '../../src/open/drivers.js'
import { openDatabase } from '../../src/open/open.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { deliverPipes } from '../../src/pipes/service.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { succeed } from '../cli/support.js'
import { readLines, writeLines } from '../support/database.js'
import { IOTDB } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { copyOfFile, storeFromStatements } from './fixtures.js'

/** May read the bucket `monitor` of this store, and nothing else anywhere. */
const READER = 'iotx_9bb3d2fb641f988bb7913abc0937eeb181319bdc7f06ec1ad26deb2a25d896a4'

const MONITOR = [
  'clash disk=2 2',
  'clash load=1 1',
  'clash,k=disk v=1 1',
  'clash,k=load v=2 2',
  'retyped f=text 2',
  ...['f=-0.5', 'i=-9223372036854775807', "s=it's é", 'timestamp=true', 'u=18446744073709551615'].map(
    (field) => `root,user=PH,where=50%* ${field} 1700000000123456789`,
  ),
  'student,address=D score=98 2',
  'student,address=D,name=A,phone=B,sex=C score=97 3',
  'student,name=A,phone=B,sex=C score=99 1',
]

async function expectWhole(address: string, hasBacklog = true) {
  const url = parseStoreUrl(address)
  const db = openDatabase(await openStore(url), url, () => {})
  const client = new InfluxDB({ url: address, token: READER, timeout: 60_000 })
  onTestFinished(() => client.close().then(() => db.store.close()))

  const buckets = await db.buckets.list()
  const [monitor, renamed, adopted] = buckets
  expect(buckets.map(({ name }) => name)).toEqual(['monitor', 'plant/weekly', 'adopted'])
  expect(await readLines(db, monitor)).toEqual(MONITOR)
  expect(await readLines(db, renamed)).toEqual(['pump,site=oslo rpm=1450 5'])
  expect(await readLines(db, adopted)).toEqual(['pump,site=oslo rpm=1.5 1'])
  expect(await db.mappings.resolve('works')).toMatchObject({ id: renamed.id, description: 'renamed' })
  expect((await db.schema(renamed, 'pump')).declared.get('rpm')).toBe('u16')
  expect(await auditCatalog(db.trees)).toEqual([])
  expect(await client.getQueryApi('any').collectRows('buckets()')).toMatchObject([{ name: 'monitor' }])

  // Writing the same series again must find the same paths.
  await writeLines(db, monitor, 'student,address=D score=98 2', 'clash,k=load v=2 2', 'retyped f="text" 2')
  expect(await readLines(db, monitor)).toEqual(MONITOR)

  if (!hasBacklog) return
  const sent: string[] = []
  const sink = {
    send: async (messages) => void sent.push(...messages.map(({ value }) => String(value))),
    close: async () => {},
  }
  const pipes = await deliverPipes({ database: db, log: { info() {}, warn() {} } }, async () => sink)
  try {
    await expect.poll(() => sent.join(), { timeout: 30_000 }).toContain('[[5,"oslo",1450]]')
  } finally {
    await pipes.stop()
  }
}

test('a SQLite file of format 1 opens whole', () => expectWhole(copyOfFile('version-1.db')))

test('it is still whole after an upgrade and a round of reclaiming', async () => {
  const store = copyOfFile('version-1.db')
  for (const command of ['upgrade', 'reclaim']) await succeed(command, '--store', store)
  await expectWhole(store)
})

describeWith(IOTDB, 'on IoTDB', () => {
  test('a store of format 1 opens whole, also after an upgrade', { timeout: 180_000 }, async () => {
    const store = await storeFromStatements('version-1.sql')
    await expectWhole(store)
    for (const command of ['upgrade', 'reclaim']) await succeed(command, '--store', store)
    await expectWhole(store, false)
  })
})

// Two processes share a store. One copies from InfluxDB and is held at a chosen moment, while the other edits.

import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { Copies } from '../../src/mirror/copies.js'
import { ALWAYS } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import * as drivers from '../../src/open/drivers.js'
import { parseStoreUrl } from '../../src/open/store-url.js'
import { INFLUXD, LOGIN, useInfluxd } from '../cli/influxd.js'
import { run, useScratch } from '../cli/support.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb, withUniquePrefix } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { checkpoint, intercepted } from '../support/store-spy.js'
import { clientOf, gatewayFor, withMirror } from './support.js'

const scratch = useScratch()
const { openStore } = drivers
const isOfPoints = (tablets) => !tablets[0].devices[0].includes('TAG_INFO')

async function processOn(address: string, replacements = {}) {
  const url = parseStoreUrl(address)
  const store = await openStore(url)
  onTestFinished(() => store.close())
  return new StoredDatabase(intercepted(store, replacements), { prefix: [...url.prefix] })
}

/** Replacements that hold the first insert of points just before it reaches the store. */
function heldInsert() {
  const hold = checkpoint()
  onTestFinished(hold.release)
  const insert = async (real, tablets, signal) => {
    if (isOfPoints(tablets)) await hold.pass()
    return real(tablets, signal)
  }
  return { ...hold, replacements: { insert } }
}

/** Lets the copy land after the edit has been stored once. */
async function editDuring(
  hold: ReturnType<typeof heldInsert>,
  store: string,
  edit: (db) => Promise<unknown>,
) {
  const release = async (real, ...args) => {
    await real(...args)
    if (!Array.isArray(args[0]) || isOfPoints(args[0])) hold.release()
  }
  const editor = await processOn(store, { insert: release, deletePoints: release })
  await hold.reached
  await edit(editor)
  return editor
}

function suite(newStore: () => Promise<string>) {
  describeWith(INFLUXD, 'catching up', () => {
    const influxd = useInfluxd()
    const now = `${Date.now()}000000`
    const remove = (db, bucket) => db.delete({ bucket, range: ALL_TIME, predicate: ALWAYS })
    let count = 0

    test.each([
      ['a correction', 'm v=2 1', (db, bucket) => writeLines(db, bucket, 'm v=3 1'), ['m v=3 1']],
      [
        'a live point',
        `m v=2 ${now}`,
        (db, bucket) => writeLines(db, bucket, `m v=3 ${now}`),
        ['m v=1 1', `m v=3 ${now}`],
      ],
      ['a delete', 'm v=2 1', remove, []],
    ])(
      'does not undo %s that is made while its insert is on the way',
      async (_, line, edit, expected) => {
        const [name, store] = [`race${++count}`, await newStore()]
        await influxd.query(`CREATE DATABASE ${name}`)
        await influxd.write(name, 'm v=1 1')
        const flags = ['--from', influxd.url, '--from-token', LOGIN, '--bucket', name, '--store', store]
        flags.push('--state', scratch.path('state.json'))
        await run('migrate', ...flags)
        await influxd.write(name, line)

        const hold = heldInsert()
        vi.spyOn(drivers, 'openStore').mockImplementationOnce(async (url) =>
          intercepted(await openStore(url), hold.replacements),
        )
        const migrating = run('migrate', ...flags)
        const editor = await editDuring(hold, store, async (db) => edit(db, await db.buckets.byName(name)))
        await migrating
        expect(await readLines(editor, await editor.buckets.byName(name))).toEqual(expected)
      },
      60_000,
    )

    test("does not bring back what a mirror deletes between InfluxDB's answer and its insert", async () => {
      const store = await newStore()
      await influxd.query('CREATE DATABASE overtaken')
      await influxd.write('overtaken', 'm v=1 1\nn v=1 1')
      await run(
        'migrate',
        '--from',
        influxd.url,
        '--from-token',
        LOGIN,
        '--store',
        store,
        '--from-metadata',
        influxd.metadata,
        '--bucket',
        'overtaken',
        '--stop',
        '1970-01-01',
        '--state',
        scratch.path('state.json'),
      )
      const flags = ['--from', influxd.url, '--from-token', LOGIN, '--bucket', 'overtaken', '--store', store]
      const hold = heldInsert()
      vi.spyOn(drivers, 'openStore').mockImplementationOnce(async (url) =>
        intercepted(await openStore(url), hold.replacements),
      )
      const migrating = run('migrate', ...flags, '--state', scratch.path('state.json'))
      await hold.reached
      const gateway = await gatewayFor(withMirror(store, { mirror: influxd.url, mirrorAnswers: 'influxdb' }))
      await clientOf(gateway.url, `Basic ${btoa(LOGIN)}`).influxql('overtaken', 'DROP MEASUREMENT m')
      await gateway.reports({ changes: { mirrored: 1 } })
      hold.release()
      expect((await migrating).error).toBe('')
      expect(await readLines(gateway.db, await gateway.db.buckets.byName('overtaken'))).toEqual(['n v=1 1'])
    }, 60_000)
  })

  describe("a mirror's copy", () => {
    async function newMirror(replacements = {}) {
      const store = await newStore()
      const db = await processOn(store, replacements)
      const copies = new Copies(db)
      onTestFinished(() => copies.withdraw())
      return {
        store,
        db,
        bucket: await createBucket(db),
        into: (answeredAt = Date.now()) => copies.into(db, answeredAt),
      }
    }
    const nextMoment = async () => {
      const now = Date.now()
      await vi.waitUntil(() => Date.now() > now, { interval: 1 })
      return Date.now()
    }

    test('does not replace a value that is written while its insert is on the way', async () => {
      const hold = heldInsert()
      const { store, bucket, into } = await newMirror(hold.replacements)
      const copying = writeLines(into(), bucket, 'm v=1 1', 'm v=1 2')
      const editor = await editDuring(hold, store, async (db) =>
        writeLines(db, await db.buckets.current(bucket), 'm v=2 1'),
      )
      await copying
      expect(await readLines(editor, bucket)).toEqual(['m v=2 1', 'm v=1 2'])
    })

    test.each([1, `${Date.now()}000000`])(
      'that arrives late gives way only to what is newer, at %s',
      async (time) => {
        const { store, bucket, into } = await newMirror()
        const editor = await processOn(store)
        await writeLines(into(), bucket, 'other v=1 1')
        const late = into(await nextMoment())
        await nextMoment()
        await writeLines(editor, bucket, `m v=2 ${time}`)
        expect(await writeLines(late, bucket, `m v=1,w=1 ${time}`)).toMatchObject({
          refusals: [{ reason: 'edited' }],
        })
        await expect(late.delete({ bucket, range: ALL_TIME, predicate: ALWAYS })).rejects.toThrow(
          /newer edit/,
        )
        await expect(late.buckets.drop(bucket.id)).rejects.toThrow(/newer edit/)
        expect(await readLines(editor, bucket)).toEqual([`m v=2 ${time}`, `m w=1 ${time}`, 'other v=1 1'])
        expect(await writeLines(into(await nextMoment()), bucket, `m v=3 ${time}`)).toMatchObject({
          refusals: [],
        })
        expect(await readLines(editor, bucket)).toContain(`m v=3 ${time}`)
      },
    )
  })
}

describe('on SQLite', () => {
  suite(async () => scratch.newStore())

  test('a gateway that is behind counts as missed a write that one which has switched has overtaken', async () => {
    const [theirs, store, hold] = [await gatewayFor(), scratch.newStore(), heldInsert()]
    const options = (mirrorAnswers: string) => ({ mirror: theirs.url, mirrorToken: 'secret', mirrorAnswers })
    vi.spyOn(drivers, 'openStore').mockImplementationOnce(async (url) =>
      intercepted(await openStore(url), hold.replacements),
    )
    const behind = await gatewayFor(withMirror(store, options('influxdb')))
    await behind.write('db=b', 'first v=1 1')
    await hold.reached
    await behind.write('db=b', 'm v=1 1')
    const switched = clientOf((await gatewayFor(withMirror(store, options('iotdb')))).url)
    expect((await switched.write('db=b', 'm v=2 1')).status).toBe(204)
    hold.release()
    await behind.reports({ writes: { mirrored: 2, missed: 1 } })
    for (const side of [switched, theirs])
      expect(await side.influxql('b', 'SELECT v FROM m')).toContain('[[1,2]]')
  })

  test('an editor goes on once a copier has fallen silent, which then looks again', async () => {
    const [store, hold] = [scratch.newStore(), checkpoint()]
    let isFrozen = false
    const insert = async (real, tablets, signal) => {
      isFrozen ||= isOfPoints(tablets)
      if (isFrozen) await hold.pass()
      return real(tablets, signal)
    }
    const [db, editor] = [await processOn(store, { insert }), await processOn(store)]
    const [bucket, copies] = [await createBucket(db), new Copies(db)]
    const copying = writeLines(copies.into(db, Date.now()), bucket, 'm v=1 1')
    await hold.reached
    await vi.waitFor(() => writeLines(editor, bucket, 'm v=2 1'), 30_000)
    hold.release()
    expect(await copying).toMatchObject({ refusals: [{ reason: 'edited' }] })
    await copies.withdraw()
    expect(await readLines(editor, bucket)).toEqual(['m v=2 1'])
  }, 60_000)
})

describeWith(IOTDB, 'on IoTDB', () => suite(async () => withUniquePrefix((await sharedIotdb()).url)))

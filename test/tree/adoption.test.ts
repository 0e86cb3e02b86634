import { expect, onTestFinished, test } from 'vitest'
import { valuesFrom } from '../../src/model/columns.js'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { logTextOf } from '../../src/model/quoting-error.js'
import { ALL_TIME } from '../../src/model/time.js'
import { adopt } from '../../src/tree/adoption.js'
import { auditCatalog } from '../../src/tree/audit.js'
import { administer } from '../stores/helpers.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { describeOnStores, useSites } from '../support/stores.js'

describeWith(IOTDB, 'a writable adopted tree on IoTDB', () => {
  const newSite = useSites(async () => (await sharedIotdb()).url)

  test('takes new floats on aligned devices, and on those of a template', async () => {
    const { db, prefix, address } = newSite()
    const [top, template] = [`root.${prefix.join('.')}.plant`, prefix.at(-1)]
    await administer(
      address,
      `CREATE ALIGNED TIMESERIES ${top}.aligned(old DOUBLE)`,
      `CREATE DEVICE TEMPLATE ${template} (v DOUBLE)`,
      `SET DEVICE TEMPLATE ${template} TO ${top}.templated`,
    )
    onTestFinished(() =>
      administer(
        address,
        `DEACTIVATE DEVICE TEMPLATE ${template} FROM ${top}.templated`,
        `UNSET DEVICE TEMPLATE ${template} FROM ${top}.templated`,
      ),
    )
    const measurement = { name: 'm', path: [...prefix, 'plant'], tagKeys: ['k'], hasPlaceholders: false }
    const bucket = await adopt(db.catalog, 'adopted', [measurement], true)
    const lines = ['m,k=aligned v=1.125 1', 'm,k=plain v=1.125 1', 'm,k=templated v=1.125 1']
    await writeLines(db, bucket, ...lines)
    expect(await readLines(db, bucket)).toEqual(lines)
  })
})

describeOnStores('adopted trees', (newSite) => {
  function openPlant() {
    const site = newSite()
    const path = [...site.prefix, 'plant', 'pump']
    const put = (place: string, time: bigint, value, type = 'float') => {
      const nodes = place.split('/')
      const tablets = { fields: nodes.splice(-1), devices: [[...path, ...nodes]], ends: [1] }
      return site.store.insert([
        { ...tablets, times: BigInt64Array.of(time), columns: [valuesFrom(type, [value])] },
      ])
    }
    const adoptPump = (changes = {}, isWritable?) =>
      adopt(
        site.db.catalog,
        'plant',
        [{ name: 'pump', path, tagKeys: ['site', 'line'], hasPlaceholders: false, ...changes }],
        isWritable,
      )
    return { ...site, path, put, adoptPump }
  }

  test('are read as they are, with what is added later and with types that differ by device', async () => {
    const { db, put, adoptPump } = openPlant()
    await put('oslo/PH/rpm', 1n, 1.5)
    await put('50%25/rpm', 2n, 2n, 'integer')
    const bucket = await adoptPump()
    expect(await readLines(db, bucket)).toEqual([
      'pump,line=PH,site=oslo rpm=1.5 1',
      'pump,site=50%25 rpm=2 2',
    ])
    await put('bergen/7/deeper/state', 3n, 'run', 'string')
    expect(await readLines(db, bucket, { predicate: equals({ tag: 'site' }, 'bergen') })).toEqual([
      'pump,level3=deeper,line=7,site=bergen state=run 3',
    ])
    expect(await auditCatalog(db.trees)).toMatchObject([{ problem: expect.stringMatching(/grown levels/) }])
  })

  test('merge trailing placeholders into one series, the later path winning', async () => {
    const { db, newDatabase, put, adoptPump } = openPlant()
    for (const time of [1n, 2n, 4n, 6n]) await put('oslo/rpm', time, 1)
    for (const time of [2n, 3n, 5n]) await put('oslo/PH/rpm', time, 2)
    const bucket = await adoptPump({ hasPlaceholders: true })
    const expected = [1, 2, 2, 1, 2, 1].map((value, at) => `pump,site=oslo rpm=${value} ${at + 1}`)
    for (const reader of [db, newDatabase({ bufferSize: 2 })]) {
      expect(await readLines(reader, bucket)).toEqual(expected)
      expect(await readLines(reader, bucket, { descending: true, limit: 5 })).toEqual(
        expected.slice(1).reverse(),
      )
    }
    expect(await db.series({ bucket, range: ALL_TIME, predicate: ALWAYS })).toHaveLength(1)
  })

  test('refuse writes, deletes and a retention, and outlive their bucket', async () => {
    const { db, put, adoptPump } = openPlant()
    await put('oslo/rpm', 1n, 1)
    const bucket = await adoptPump()
    await expect(writeLines(db, bucket, 'pump,site=oslo rpm=2 2')).rejects.toThrow(
      /adopted tree and refuses writes/,
    )
    await expect(db.delete({ bucket, range: ALL_TIME, predicate: ALWAYS })).rejects.toThrow(/refuses deletes/)
    await expect(db.buckets.update(bucket.id, { retentionSeconds: 3600 })).rejects.toThrow(
      /refuses a retention/,
    )
    await db.buckets.drop(bucket.id)
    expect(await readLines(db, await adoptPump())).toEqual(['pump,site=oslo rpm=1 1'])
  })

  test('when writable, take the points that fit and name why the others do not', async () => {
    const { db, put, adoptPump } = openPlant()
    await put('oslo/rpm', 1n, 1)
    const bucket = await adoptPump({}, true)
    const { refusals } = await writeLines(
      db,
      bucket,
      'pump,site=oslo,line=7 rpm=2,new=true 2',
      'pump,line=7 rpm=3 3',
      'pump,site=oslo,colour=red rpm=4 4',
      'pump,site=root rpm=5 5',
      'valve rpm=6 6',
      'pump,site=oslo rpm=7i 7',
    )
    expect(logTextOf(refusals[2].message)).toContain('cannot hold the value "…" of the tag "site"')
    expect(refusals.map(({ message }) => message)).toEqual(
      [/every level above/, /without a level/, /cannot hold the value/, /not one of/, /type conflict/].map(
        (pattern) => expect.stringMatching(pattern),
      ),
    )
    await db.delete({ bucket, range: { start: 1n, stop: 2n }, predicate: ALWAYS })
    expect(await readLines(db, bucket)).toEqual([
      'pump,line=7,site=oslo new=true 2',
      'pump,line=7,site=oslo rpm=2 2',
    ])
  })

  test('must exist, have every level named, and lie outside buckets', async () => {
    const { db, prefix, put, adoptPump } = openPlant()
    await expect(adoptPump()).rejects.toThrow(/no series below/)
    await put('oslo/7/rpm', 1n, 1)
    await expect(adoptPump({ tagKeys: ['site'] })).rejects.toThrow(/2 levels below.*1 are named/)
    await expect(adoptPump({ tagKeys: ['site', 'site'] })).rejects.toThrow(/used twice/)
    await writeLines(db, await createBucket(db, 'own'), 'm f=1 1')
    await expect(adoptPump({ path: [...prefix, 'own', 'm'] })).rejects.toThrow(/overlaps the bucket "own"/)
  })

  test('an audit finds series that were put into a bucket from outside', async () => {
    const { db, store, prefix } = newSite()
    await writeLines(db, await createBucket(db), 'm,a=1 f=1 1')
    expect(await auditCatalog(db.trees)).toEqual([])
    const tablets = { fields: ['f'], devices: [[...prefix, 'test', 'm', '1', '2']], ends: [1] }
    await store.insert([{ ...tablets, times: BigInt64Array.of(1n), columns: [Float64Array.of(1)] }])
    expect(await auditCatalog(db.trees)).toMatchObject([{ isHarmless: false }])
  })
})

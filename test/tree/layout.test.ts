import fc from 'fast-check'
import { expect, test } from 'vitest'
import { decodeNode, encodeNode } from '../../src/catalog/names.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { InfluxError } from '../../src/model/errors.js'
import { DEFAULT_LIMITS } from '../../src/model/limits.js'
import { ALWAYS, equals } from '../../src/model/predicate.js'
import { ALL_TIME } from '../../src/model/time.js'
import { ANY_DEPTH } from '../../src/stores/store.js'
import { readTagInfo } from '../../src/tree/schema/tag-info.js'
import { createBucket, memoryDatabase, readLines, writeLines } from '../support/database.js'
import { describeOnStores } from '../support/stores.js'

test('every name is encoded reversibly, and without what marks a suffix', () => {
  const piece = fc.oneof(
    fc.constantFrom('%', '_', 'PH', '50', 'u', '\ud800', '\udc00', '\n'),
    fc.string({ unit: 'binary' }),
  )
  const name = fc.array(piece, { minLength: 1, maxLength: 4 }).map((pieces) => pieces.join(''))
  fc.assert(
    fc.property(name, (text) => {
      expect(decodeNode(encodeNode(text))).toBe(text)
      expect(encodeNode(text)).not.toMatch(/%_|^PH$|\p{Cc}|\p{Cs}/u)
    }),
    { seed: 1, numRuns: 2000 },
  )
})

test('a retention that the store refuses is not kept in the catalog', async () => {
  const db = memoryDatabase()
  const { id } = await createBucket(db, 'old', 7200)
  db.store.setTtl = () => Promise.reject(new InfluxError('forbidden', 'no TTL for you'))
  await expect(createBucket(db, 'new', 3600)).rejects.toThrow(
    '"new" exists, but without this retention: no TTL',
  )
  await expect(db.buckets.update(id, { retentionSeconds: 3600 })).rejects.toThrow('without this retention')
  expect((await db.buckets.list()).map((bucket) => bucket.retentionSeconds)).toEqual([7200, 0])
})

test('a point that the store finds expired is refused alone', async () => {
  const db = memoryDatabase()
  const bucket = await createBucket(db, 'test', 3600)
  const now = BigInt(Date.now()) * 1_000_000n
  const nearlyExpired = now - 3570_000_000_000n
  const insert = db.store.insert.bind(db.store)
  db.store.insert = (tablets) =>
    tablets.some(({ times }) => times.includes(nearlyExpired))
      ? Promise.reject(new InfluxError('unprocessable entity', 'older than the TTL'))
      : insert(tablets)
  const outcome = await writeLines(db, bucket, `m f=1 ${nearlyExpired}`, `m f=2 ${now}`)
  expect(outcome).toMatchObject({ written: 1, refusals: [{ reason: 'retention', ordinals: [0] }] })
  expect(await readLines(db, bucket)).toEqual([`m f=2 ${now}`])
})

test('points that would bring too many tag keys are refused, and take no position', async () => {
  const db = memoryDatabase({ limits: { ...DEFAULT_LIMITS, maxTagKeys: 3 } })
  const bucket = await createBucket(db)
  const { refusals } = await writeLines(db, bucket, 'm,a=1,b=1 f=1 1', 'm,c=1,d=1 f=2 2', 'm,a=1,e=1 f=3 3')
  expect(refusals).toMatchObject([{ ordinals: [1], message: expect.stringContaining('3 (maxTagKeys)') }])
  expect([...(await db.schema(bucket, 'm')).tagKeys]).toEqual(['a', 'b', 'e'])
  expect(await readLines(db, bucket)).toEqual(['m,a=1,b=1 f=1 1', 'm,a=1,e=1 f=3 3'])
})

async function pathsIn({ store, prefix }, node) {
  const series = await store.listSeries([[...prefix, node, ANY_DEPTH]])
  return series.map(({ device, field }) => [...device.slice(prefix.length), field].join('.')).sort()
}

function nativePoint(device, field = 'v') {
  return {
    fields: [field],
    devices: [device],
    ends: [1],
    times: BigInt64Array.of(1n),
    columns: [Float64Array.of(7)],
  }
}

describeOnStores('the storage format', (newSite) => {
  test('tags take positions as they come, with placeholders only before a present tag', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db, 'monitor')
    await writeLines(site.db, bucket, 'student,name=A,phone=B,sex=C score=99 1')
    await writeLines(site.db, bucket, 'student,address=D score=98 2')
    await writeLines(site.db, bucket, 'student,name=A,phone=B,sex=C,address=D score=97 3')
    await writeLines(site.newDatabase(), bucket, 'student,name=A,phone=B,sex=C score=96 4')
    expect(await pathsIn(site, 'monitor')).toEqual([
      'monitor.student.A.B.C.D.score',
      'monitor.student.A.B.C.score',
      'monitor.student.PH.PH.PH.D.score',
    ])
    expect(await readTagInfo(site.store, site.prefix)).toMatchObject(
      ['name', 'phone', 'sex', 'address'].map((tagKey, at) => ({
        database: 'monitor',
        measurement: 'student',
        tagKey,
        position: at + 1,
      })),
    )
  })

  test('only what IoTDB would misread is encoded', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    await writeLines(site.db, bucket, 'root,a=PH,b=Time,c=*,d=50%,e=größe\\ 1.5 timestamp=1 1')
    expect(await pathsIn(site, 'test')).toEqual(['test.%72oot.%50H.%54ime.%2A.50%25.größe 1.5.%74imestamp'])
  })

  test('whichever of a field and a tag value comes second takes a suffix, for good', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    await writeLines(site.db, bucket, 'm load=1 1', 'm,k=disk v=1 1')
    await writeLines(site.db, bucket, 'm,k=load v=2 2', 'm disk=2 2')
    await writeLines(site.newDatabase(), bucket, 'm,k=load v=3 3', 'm disk=3 3')
    expect(await pathsIn(site, 'test')).toEqual([
      'test.m.disk%_field',
      'test.m.disk.v',
      'test.m.load',
      'test.m.load%_tag.v',
    ])
    expect(await readLines(site.newDatabase(), bucket, { predicate: equals({ tag: 'k' }, 'load') })).toEqual([
      'm,k=load v=2 2',
      'm,k=load v=3 3',
    ])
  })

  test('a field without data takes a new type under a new suffix', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    await writeLines(site.db, bucket, 'm f=1 1')
    await site.db.delete({ bucket, range: ALL_TIME, predicate: ALWAYS })
    await writeLines(site.db, bucket, 'm f=18446744073709551615u 1')
    expect(await pathsIn(site, 'test')).toEqual(['test.m.f', 'test.m.f%_2'])
    expect(await readLines(site.newDatabase(), bucket)).toEqual(['m f=18446744073709551615 1'])
  })

  test('a write that stalls while its field changes type is refused, not lost', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    let meanwhile = () => writeLines(site.db, bucket, 'm f="text" 2')
    const stalling = new Proxy(site.store, {
      get: (store, name) =>
        name === 'insert'
          ? async (...parts) => {
              await meanwhile()
              meanwhile = async () => undefined
              return store.insert(...parts)
            }
          : (store[name]?.bind?.(store) ?? store[name]),
    })
    const outcome = await writeLines(new StoredDatabase(stalling, { prefix: site.prefix }), bucket, 'm f=1 1')
    expect(outcome).toMatchObject({ written: 0, refusals: [{ reason: 'type conflict' }] })
    expect(await readLines(site.db, bucket)).toEqual(['m f=text 2'])
  })

  test('after a delete, every process computes the statistics of that measurement itself, and after a drop those of all', async () => {
    const site = newSite()
    const other = site.newDatabase()
    async function isPushed(bucket, measurement, statistic) {
      const predicate = equals('measurement', measurement)
      const { statements } = await other.explain({
        bucket,
        range: ALL_TIME,
        predicate,
        statistics: [statistic],
      })
      return statements[0].includes('(')
    }
    const first = await createBucket(site.db)
    await writeLines(site.db, first, 'm f=1 1', 'n f=1 1')
    expect(await isPushed(first, 'm', 'mean')).toBe(true)
    await site.db.delete({
      bucket: first,
      range: { start: 0n, stop: 1n },
      predicate: equals('measurement', 'm'),
    })
    expect(await isPushed(first, 'm', 'mean')).toBe(false)
    expect([await isPushed(first, 'm', 'max'), await isPushed(first, 'n', 'mean')]).toEqual([false, true])
    await site.db.buckets.drop(first.id)
    expect(await isPushed(await createBucket(site.db), 'n', 'mean')).toBe(false)
  })

  test('a reader sees keys and fields that another tree has just added', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    const other = site.newDatabase()
    await writeLines(site.db, bucket, 'm,a=1 f=1 1')
    await writeLines(other, bucket, 'm,a=1,b=2 f=2 2')
    expect(await readLines(site.db, bucket, { predicate: equals('measurement', 'm') })).toHaveLength(2)
    await writeLines(other, bucket, 'm,a=1 g=3 3')
    expect(await readLines(site.db, bucket, { predicate: equals('measurement', 'm') })).toHaveLength(3)
  })

  test('a node that someone else uses is left alone, also by a drop', async () => {
    const site = newSite()
    await site.store.insert([nativePoint([...site.prefix, 'plant', 'pump'])])
    const bucket = await createBucket(site.db, 'plant')
    await writeLines(site.db, bucket, 'pump v=1 1')
    expect(await pathsIn(site, 'plant_2')).toEqual(['plant_2.pump.v'])
    await site.db.buckets.drop(bucket.id)
    expect(await pathsIn(site, 'plant_2')).toEqual([])
    expect(await pathsIn(site, 'plant')).toEqual(['plant.pump.v'])
  })

  test('a missing TAG_INFO row is added by the next writer', async () => {
    const site = newSite()
    const bucket = await createBucket(site.db)
    await site.db.trees.schemaOf(bucket).claimsOf('m').claimTagKeys(['orphan'])
    await writeLines(site.newDatabase(), bucket, 'm,a=1 f=1 1')
    expect((await readTagInfo(site.store, site.prefix)).map((row) => row.tagKey)).toEqual(['orphan', 'a'])
  })

  test('a store may not lie inside a bucket, and a bucket does not land on a store', async () => {
    const site = newSite()
    await createBucket(site.db, 'outer')
    await expect(createBucket(newSite([...site.prefix, 'outer', 'inner']).db)).rejects.toThrow(
      /inside the bucket "outer"/,
    )
    await createBucket(newSite([...site.prefix, 'nested']).db)
    expect((await createBucket(site.db, 'nested')).node).toBe('nested_2')
  })

  test('a newer format is refused', async () => {
    const { store, prefix, db } = newSite()
    await store.claim({
      device: [...prefix, 'TAG_INFO', 'catalog', 'format'],
      name: 'version_3',
      alias: 'v3',
    })
    await expect(db.buckets.list()).rejects.toThrow(/storage format 3.*upgrade/)
  })

  test('of trees that create one bucket at once, one wins', async () => {
    const { newDatabase } = newSite()
    const results = await Promise.allSettled([1, 2, 3, 4].map(() => createBucket(newDatabase())))
    expect(results.map((result) => result.reason?.code ?? 'created').sort()).toEqual([
      'conflict',
      'conflict',
      'conflict',
      'created',
    ])
  })
})

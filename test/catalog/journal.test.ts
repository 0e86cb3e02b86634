import { expect, test } from 'vitest'
import { decodeNode } from '../../src/catalog/names.js'
import { Tokens } from '../../src/catalog/tokens.js'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { EVEN_IF_FULL } from '../../src/model/records.js'
import { ANY_DEPTH, StoreFullError } from '../../src/stores/store.js'
import { createBucket, readLines, writeLines } from '../support/database.js'
import { IOTDB, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { checkpoint, intercepted } from '../support/store-spy.js'
import { describeOnStores, useSites } from '../support/stores.js'

const catalogOf = (prefix, ...nodes) => [...prefix, 'TAG_INFO', 'catalog', ...nodes]
const set = (journal, key, value) => journal.change(() => [[key, value]])

function markFormat({ store, prefix }, version) {
  return store.claim({
    device: catalogOf(prefix, 'format'),
    name: `version_${version}`,
    alias: `v${version}`,
  })
}

/** Whether a process of format 1 that has read the first `after` entries finds nothing that it cannot parse. */
async function format1ReadsOn({ store, prefix }, journal, after) {
  for (let number = after + 1; ; number++) {
    const [entry] = await store.readClaims(catalogOf(prefix, journal), `v${number}`)
    if (!entry) return true
    try {
      JSON.parse(decodeNode(entry.alias))
    } catch {
      return false
    }
  }
}

describeOnStores('journals', (newSite) => {
  test.for([1, 2])('in format %d, a start reads a snapshot and the few entries after it', async (version) => {
    const site = newSite()
    await markFormat(site, version)
    const long = 'é😀`%'.repeat(3000)
    await set(site.db.records('tokens'), 'long', long)
    for (let count = 1; count <= 100; count++) await set(site.db.records('tokens'), 'count', count)
    let claimsRead = 0
    const store = intercepted(site.store, {
      async readClaims(read, ...args) {
        const claims = await read(...args)
        claimsRead += claims.length
        return claims
      },
    })
    const state = await new StoredDatabase(store, { prefix: site.prefix }).records('tokens').read()
    expect([...state]).toEqual([
      ['long', long],
      ['count', 100],
    ])
    expect(claimsRead).toBeLessThan(20)
  })

  test('a process that slept through a compaction catches up, and changes the present state', async () => {
    const { db, newDatabase, store, prefix } = newSite()
    const [busy, sleeper] = [db.records('tokens'), newDatabase().records('tokens')]
    await set(busy, 'count', 0)
    await set(sleeper, 'revoked', false)
    for (let count = 1; count <= 5; count++) await set(busy, 'count', count)
    await set(busy, 'revoked', true)
    await busy.compact()
    expect(await store.readClaims(catalogOf(prefix, 'tokens'))).toMatchObject([{ name: 'v1' }])
    expect((await sleeper.read()).get('revoked')).toBe(true)
    await sleeper.change((state) => [['count', state.get('count') + 1]])
    expect((await newDatabase().records('tokens').read()).get('count')).toBe(6)
  })

  test('a change that stalls until its number is free again is not acknowledged, and misleads nobody', async () => {
    const { db, newDatabase, store, prefix } = newSite()
    const [busy, sleeper] = [db.records('tokens'), newDatabase().records('tokens')]
    await set(busy, 'count', 0)
    await sleeper.read()
    const stall = checkpoint()
    const slow = intercepted(store, { claim: (claim, given) => stall.pass().then(() => claim(given)) })
    const stalled = set(new StoredDatabase(slow, { prefix }).records('tokens'), 'late', true)
    await stall.reached
    for (let count = 1; count <= 2; count++) await set(busy, 'count', count)
    await busy.compact()
    stall.release()
    await expect(stalled).rejects.toMatchObject({ code: 'unavailable' })
    expect([...(await sleeper.read(0))]).toEqual([['count', 2]])
  })

  test('a store of format 1 keeps its entries until it is upgraded, and then stops every old process', async () => {
    const site = newSite()
    const { db, newDatabase, store, prefix } = site
    await markFormat(site, 1)
    for (const name of ['a', 'b', 'c']) await createBucket(db, name)
    await db.catalog.compact(1)
    expect(await store.readClaims(catalogOf(prefix, 'buckets'))).toHaveLength(3)
    expect(await format1ReadsOn(site, 'buckets', 0)).toBe(true)

    await db.catalog.upgrade()
    for (const name of ['d', 'e']) await createBucket(db, name)
    await db.catalog.compact(1)
    expect(await store.readClaims(catalogOf(prefix, 'buckets'))).toHaveLength(4)
    for (const after of [0, 1, 2, 3]) expect(await format1ReadsOn(site, 'buckets', after)).toBe(false)
    for (const name of ['tokens', 'mappings']) expect(await format1ReadsOn(site, name, 0)).toBe(false)
    expect((await newDatabase().buckets.list()).map(({ name }) => name)).toEqual([...'abcde'])
  })

  test('compacting the pipes leaves nothing of a former value, also from before an upgrade', async () => {
    const site = newSite()
    const { db, store, prefix } = site
    await markFormat(site, 1)
    await set(db.records('pipes'), 'p', 'hunter2')
    await db.catalog.compact(1)
    await set(db.records('pipes'), 'p', 'other')
    await db.catalog.upgrade()
    await db.catalog.compact(100)
    expect(JSON.stringify(await store.readClaims(catalogOf(prefix, ANY_DEPTH)))).not.toContain('hunter2')
    expect([...(await site.newDatabase().records('pipes').read())]).toEqual([['p', 'other']])
  })

  test('a running process stops by name within a lease of a newer format', async () => {
    const site = newSite()
    const { db, store } = site
    const bucket = await createBucket(db)
    await writeLines(db, bucket, 'm v=1 1')
    await markFormat(site, 3)
    await new Promise((resolve) => setTimeout(resolve, store.leaseMs + 5))
    const refusal = { code: 'unavailable', message: expect.stringMatching(/storage format 3.*upgrade/) }
    await expect(writeLines(db, bucket, 'm v=2 2')).rejects.toMatchObject(refusal)
    await expect(readLines(db, bucket)).rejects.toMatchObject(refusal)
    await expect(set(db.records('tokens'), 'a', 1)).rejects.toMatchObject(refusal)
  })

  test('a revision of an unknown kind stops its bucket by name, and no other', async () => {
    const { db, newDatabase } = newSite()
    const [bucket, other] = [await createBucket(db), await createBucket(db, 'other')]
    await writeLines(db, bucket, 'm v=1 1')
    const { revisions } = newDatabase().trees.schemaOf(bucket)
    await set(revisions, 'later', { kind: 'renamed tag', measurement: 'm', nodes: ['v'] })
    await revisions.settle()
    await expect(writeLines(db, bucket, 'm v=2 2')).rejects.toThrow(/kind "renamed tag".*upgrade/)
    await expect(readLines(db, bucket)).rejects.toThrow(/kind "renamed tag"/)
    expect((await writeLines(db, other, 'm v=2 2')).written).toBe(1)
  })
})

describeWith(IOTDB, 'the reserve', () => {
  const newSite = useSites(async () => (await sharedIotdb()).url)

  test('is never more than half spent by routine changes, so that a token can still be revoked', async () => {
    const { db, store, prefix } = newSite()
    await createBucket(db)
    const { token } = await new Tokens(db.records('tokens')).issue({
      description: '',
      isActive: true,
      permissions: [],
    })
    // Each removal makes room for one claim, and a flood would take the rest.
    let room = 0
    const full = intercepted(store, {
      claim: (claim, given) => (room-- > 0 ? claim(given) : Promise.reject(new StoreFullError())),
      removeSeries: (remove, series) => remove(series).then(() => (room = 1)),
    })
    const onFull = new StoredDatabase(full, { prefix })
    const routine = () => onFull.records('pipe_owners').change(() => [['job', 1]], EVEN_IF_FULL)
    for (let count = 0; count < 8; count++) await routine()
    await expect(routine()).rejects.toThrow('no memory')
    await new Tokens(onFull.records('tokens')).remove(token.id)
    expect(await new Tokens(db.records('tokens')).list()).toEqual([])
  })
})

import fc from 'fast-check'
import { expect, test } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import { InfluxError } from '../../src/model/errors.js'
import { createBucket, memoryDatabase } from '../support/database.js'

const DATABASES = ['a', 'b']
const POLICIES = ['autogen', 'x', 'y']

const pick = (items, index) => items[index % items.length] ?? { id: '00000000000000a1' }

const STEPS = {
  createBucket: (db, { name }) => createBucket(db, name),
  renameBucket: async (db, { index, name }) =>
    db.buckets.update(pick(await db.buckets.list(), index).id, { name }),
  dropBucket: async (db, { index }) => db.buckets.drop(pick(await db.buckets.list(), index).id),
  create: async (db, { index, ...mapping }) =>
    db.mappings.create({ ...mapping, bucketId: pick(await db.buckets.list(), index).id }),
  update: async (db, { index, retentionPolicy, isDefault }) =>
    db.mappings.update(pick(await db.mappings.list(), index).id, { retentionPolicy, isDefault }),
  remove: async (db, { index }) => db.mappings.remove(pick(await db.mappings.list(), index).id),
}

const step = fc.record({
  kind: fc.constantFrom('createBucket', 'createBucket', 'create', ...Object.keys(STEPS)),
  index: fc.nat(9),
  name: fc.constantFrom('a', 'b', 'a/x', 'a/autogen', 'b/y'),
  database: fc.constantFrom(...DATABASES),
  retentionPolicy: fc.constantFrom(...POLICIES),
  isDefault: fc.boolean(),
})

test('after any changes, a name has one mapping at most, and writes go where the list says', async () => {
  await fc.assert(
    fc.asyncProperty(fc.array(step, { minLength: 8, maxLength: 20 }), async (steps) => {
      const db = memoryDatabase()
      for (const { kind, ...values } of steps) {
        await STEPS[kind](db, values).catch((error) => expect(error).toBeInstanceOf(InfluxError))
        const listed = await db.mappings.list()
        for (const database of DATABASES) {
          for (const policy of [undefined, ...POLICIES]) {
            const matching = listed.filter(
              (each) =>
                each.database === database && (policy ? each.retentionPolicy === policy : each.isDefault),
            )
            const resolved = await db.mappings.resolve(database, policy)
            expect(matching.map((each) => each.bucketId)).toEqual(resolved ? [resolved.id] : [])
          }
        }
      }
      await db.store.close()
    }),
    { seed: 1, numRuns: 80 },
  )
})

test('of two processes that map the same names at once, one succeeds', async () => {
  const first = memoryDatabase()
  const { id: bucketId } = await createBucket(first)
  const outcomes = await Promise.allSettled(
    [first, new StoredDatabase(first.store)].map(({ mappings }) =>
      mappings.create({ database: 'db', retentionPolicy: 'rp', isDefault: true, bucketId }),
    ),
  )
  expect(outcomes.flatMap((outcome) => outcome.reason?.code ?? [])).toEqual(['conflict'])
})

import { expect, test } from 'vitest'
import { IotdbStore } from '../../src/stores/iotdb/iotdb-store.js'

/** These versions cannot be run here, so a stand-in reports them, and keeps what it is told to do. */
function serverOf(version, precision, databases = []) {
  const executed = []
  const client = {
    describe: async () => ({ version, precision }),
    execute: async (sql) => void executed.push(sql),
    async *query(sql) {
      if (databases.some((name) => sql === `SHOW DATABASES ${name}`)) yield [{ rows: 1 }]
    },
  }
  return { store: new IotdbStore(client, 'root'), executed }
}

test.each([
  ['1.3.4', 'ns', ['b']],
  ['2.0.2-1', 'us', ['b']],
  ['1.3.6', 'ms', ['prefix', 'b']],
  ['2.0.5', 'ns', ['prefix', 'b']],
])('%s in %s gets no TTL on %j, but may have one lifted', async (version, precision, path) => {
  const { store, executed } = serverOf(version, precision)
  await expect(store.setTtl(path, 1000)).rejects.toThrow(`IoTDB ${version} could then lose`)
  await store.setTtl(path, 0)
  expect(executed).toEqual([expect.stringMatching(/^UNSET TTL/)])
})

test.each([
  ['1.3.3', 'ns', ['prefix', 'b']],
  ['1.3.4', 'ms', ['b']],
  ['1.3.7', 'ns', ['prefix', 'b']],
  ['2.0.5', 'ns', ['b']],
  ['2.0.5', 'ns', ['prefix', 'own']],
  ['2.0.21', 'ns', ['prefix', 'b']],
])('%s in %s gets a TTL on %j', async (version, precision, path) => {
  const { store, executed } = serverOf(version, precision, ['root.`prefix`.`own`'])
  await store.setTtl(path, 1000)
  expect(executed).toEqual([expect.stringMatching(/^SET TTL/)])
})

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, beforeAll, describe } from 'vitest'
import { StoredDatabase } from '../../src/database/stored-database.js'
import type { Store } from '../../src/stores/store.js'
import { IOTDB, sharedIotdb, uniquePrefix } from './iotdb.js'
import { openStoreAt } from './open-store.js'
import { describeWith } from './requirements.js'

/** Runs a suite on SQLite and on IoTDB. `newSite()` gives an empty place, and any number of trees on it. */
export function describeOnStores(title: string, suite) {
  describe(`${title}, on SQLite`, () => {
    const folder = mkdtempSync(join(tmpdir(), 'tree-'))
    afterAll(() => rmSync(folder, { recursive: true, force: true }))
    suite(useSites(() => join(folder, 'store.sqlite')))
  })
  describeWith(IOTDB, `${title}, on IoTDB`, () => suite(useSites(async () => (await sharedIotdb()).url)))
}

export function useSites(addressOf) {
  let address: string
  let store: Store
  beforeAll(async () => {
    address = await addressOf()
    store = openStoreAt(address)
  })
  afterAll(() => store?.close())
  return (prefix = uniquePrefix()) => {
    const newDatabase = (options?) => new StoredDatabase(store, { prefix, ...options })
    return { address, store, prefix, newDatabase, db: newDatabase() }
  }
}

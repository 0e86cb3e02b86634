import type { DatabaseOptions, StoredDatabase } from '../database/stored-database.js'
import { openStore } from '../open/drivers.js'
import { openDatabase } from '../open/open.js'
import type { StoreUrl } from '../open/store-url.js'
import { missingStoreOf } from './store-flags.js'
import { warn } from './terminal.js'

/** Opens the store for the length of one command. */
export async function withDatabase<Result>(
  url: StoreUrl,
  work: (database: StoredDatabase) => Promise<Result>,
  options?: DatabaseOptions,
): Promise<Result> {
  const store = await openStore(url)
  const database = openDatabase(store, url, warn, options)
  try {
    return await work(database)
  } finally {
    await database.changes.stamps.flush()
    await store.close()
  }
}

/** For a command that has nothing to do on a new store. */
export async function withExistingDatabase<Result>(
  url: StoreUrl,
  work: (database: StoredDatabase) => Promise<Result>,
  options?: DatabaseOptions,
): Promise<Result> {
  const missing = missingStoreOf(url)
  if (missing) throw new Error(missing)
  return withDatabase(url, work, options)
}

import type { Tree } from '../database/stored-database.js'
import { openStore } from '../open/drivers.js'
import { openTree } from '../open/open.js'
import type { StoreUrl } from '../open/store-url.js'
import { missingStoreOf } from './store-flags.js'
import { warn } from './terminal.js'

/** Opens the store for the length of one command. */
export async function withTree<Result>(
  url: StoreUrl,
  work: (tree: Tree) => Promise<Result>,
): Promise<Result> {
  const store = await openStore(url)
  try {
    return await work(openTree(store, url, warn))
  } finally {
    await store.close()
  }
}

/** For a command that has nothing to do on a new store. */
export async function withExistingTree<Result>(
  url: StoreUrl,
  work: (tree: Tree) => Promise<Result>,
): Promise<Result> {
  const missing = missingStoreOf(url)
  if (missing) throw new Error(missing)
  return withTree(url, work)
}

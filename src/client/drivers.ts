import type { Store } from '../stores/store.js'
import type { StoreUrl } from './store-url.js'

/** Loads the one driver that the URL needs. The store connects on first use. */
export async function openStore({ address }: StoreUrl): Promise<Store> {
  if (address.driver === 'sqlite') {
    const { openSqliteStore } = await import('../stores/sqlite/sqlite-store.js')
    return openSqliteStore(address.file.startsWith(':memory:') ? ':memory:' : address.file)
  }
  throw new Error(`The ${address.driver} driver is not available`)
}

import type { Store } from '../stores/store.js'
import type { StoreUrl } from './store-url.js'

export async function openStore({ address }: StoreUrl): Promise<Store> {
  throw new Error(`The ${address.driver} driver is not available`)
}

// In a page, this file takes the place of drivers.ts. A page can reach IoTDB only through its REST service.

import type { Store } from '../stores/store.js'
import { openRest } from './rest-driver.js'
import type { ServerAddress, StoreUrl } from './store-url.js'

/** The client's constructor has refused every other address. */
export function openStore({ address }: StoreUrl): Promise<Store> {
  return openRest(address as ServerAddress)
}

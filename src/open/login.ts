// Only drivers and the doctor need this, and in store-url.ts it would be part of every page's first download.
import type { Access } from '../doctor/examine.js'
import type { Login, ServerAddress, StoreUrl } from './store-url.js'

/** Without a login, that of a new IoTDB is used, as IoTDB's own clients do. */
export function loginOf({ login }: ServerAddress): Login {
  return login ?? { username: 'root', password: 'root' }
}

export function accessOf({ display, address }: StoreUrl): Access {
  return {
    display,
    server: address.driver === 'sqlite' ? undefined : { ...address, login: loginOf(address) },
  }
}

// Only drivers need this, and in store-url.ts it would be part of every page's first download.
import type { Login, ServerAddress } from './store-url.js'

/** Without a login, that of a new IoTDB is used, as IoTDB's own clients do. */
export function loginOf({ login }: ServerAddress): Login {
  return login ?? { username: 'root', password: 'root' }
}

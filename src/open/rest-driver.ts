import type { Store } from '../stores/store.js'
import { loginOf } from './login.js'
import type { ServerAddress } from './store-url.js'

export async function openRest(address: ServerAddress): Promise<Store> {
  const { openRestStore } = await import('../stores/iotdb/rest/rest-store.js')
  const [{ host, port }] = address.endpoints
  const url = `${address.secure ? 'https' : 'http'}://${host.includes(':') ? `[${host}]` : host}:${port}`
  return openRestStore({ url, ...loginOf(address) })
}

// The drivers that Node has. For a page, the `browser` field of package.json names drivers.browser.ts instead.
import { readFile } from 'node:fs/promises'
import type { ConnectionOptions } from 'node:tls'
import { InfluxError, messageOf } from '../model/errors.js'
import type { Store } from '../stores/store.js'
import { loginOf } from './login.js'
import { openRest } from './rest-driver.js'
import type { StoreOptions } from './store-options.js'
import type { StoreUrl } from './store-url.js'

/** Loads the one driver that the URL needs. The store connects on first use. */
export async function openStore({ address, options }: StoreUrl): Promise<Store> {
  if (address.driver === 'sqlite') {
    const { openSqliteStore } = await import('../stores/sqlite/sqlite-store.js')
    return openSqliteStore(address.file.startsWith(':memory:') ? ':memory:' : address.file)
  }
  if (address.driver === 'rest') return openRest(address)
  const { openThriftStore } = await import('../stores/iotdb/thrift/thrift-store.js')
  return openThriftStore({
    endpoints: address.endpoints,
    ...loginOf(address),
    tls: address.secure && (await tlsOf(options)),
    poolSize: options.poolSize,
    combineWrites: options.combineWrites,
  })
}

async function tlsOf({ caFile, rejectUnauthorized = true }: StoreOptions): Promise<ConnectionOptions> {
  try {
    return { ca: caFile && (await readFile(caFile)), rejectUnauthorized }
  } catch (error) {
    throw new InfluxError('invalid', `cannot read caFile: ${messageOf(error)}`)
  }
}

import { openThriftStore } from '../../src/stores/iotdb/thrift/thrift-store.js'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'

/** An `iotdb://` URL with credentials, or a SQLite file. */
export function openStoreAt(address: string) {
  if (!address.startsWith('iotdb://')) return openSqliteStore(address)
  const { hostname, port, username, password } = new URL(address)
  return openThriftStore({ endpoints: [{ host: hostname, port: Number(port) }], username, password })
}

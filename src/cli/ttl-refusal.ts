import { hasCode } from '../model/errors.js'
import { IotdbStore } from '../stores/iotdb/iotdb-store.js'
import { requireSafeTtl } from '../stores/iotdb/ttl-faults.js'
import type { Path, Store } from '../stores/store.js'

/** Why the store would refuse a TTL on the path, if it would. */
export async function ttlRefusal(store: Store, path: Path): Promise<string | undefined> {
  try {
    if (store instanceof IotdbStore) await requireSafeTtl(store.server, path)
    return undefined
  } catch (error) {
    if (hasCode(error, 'not implemented')) return error.message
    throw error
  }
}

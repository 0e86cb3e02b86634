import { describe } from 'vitest'
import { openSqliteStore } from '../../src/stores/sqlite/sqlite-store.js'
import { IOTDB, IOTDB_REST, sharedIotdb } from '../support/iotdb.js'
import { describeWith } from '../support/requirements.js'
import { flushIotdb, restStoreAt, thriftStoreAt } from './helpers.js'
import { storeSuite } from './store-suite.js'

describe('SQLite', () => {
  storeSuite(() => openSqliteStore(':memory:'))
})

describeWith(IOTDB, 'Thrift', () => {
  storeSuite(async () => thriftStoreAt((await sharedIotdb()).url, { poolSize: 4 }), flushIotdb)
})

describeWith(IOTDB_REST, 'REST', () => {
  storeSuite(async () => restStoreAt((await sharedIotdb()).restUrl, { pageRows: 2000 }), flushIotdb)
})

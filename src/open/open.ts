// Puts the parts together: a database on an open store, and InfluxDB's HTTP API on that database. The SDK, the gateway
// and the command line all come through here, so a URL's options mean the same in each.

import { type ApiOptions, createApi } from '../api/handler.js'
import type { Api } from '../api/http.js'
import { type DatabaseOptions, StoredDatabase } from '../database/stored-database.js'
import type { Store } from '../stores/store.js'
import { featureStatements, featuresOf, forgetDatabase } from './features.js'
import { limitsOf } from './limits.js'
import { allowListOf, secretsKeysOf } from './outside-options.js'
import type { StoreUrl } from './store-url.js'

export function openDatabase(
  store: Store,
  { prefix, options }: StoreUrl,
  warn: (message: string) => void,
  more: DatabaseOptions = {},
): StoredDatabase {
  return new StoredDatabase(store, {
    prefix: [...prefix],
    mergeTimes: options.mergeTimes,
    pushDown: options.pushDown,
    seriesIndex: options.seriesIndex,
    combineWrites: options.combineWrites,
    limits: limitsOf(options),
    warn,
    ...more,
  })
}

export function openApi(database: StoredDatabase, url: StoreUrl, more: ApiOptions): Api {
  const { options } = url
  return createApi(database, {
    organization: options.org,
    organizationId: options.orgId,
    network: { allowList: allowListOf(options) },
    secretsKeys: secretsKeysOf(options),
    limits: limitsOf(options),
    pushDown: options.pushDown,
    createBuckets: options.createBuckets,
    forgetDatabase: (name) => forgetDatabase(database, name),
    moreStatements: async (query, caller) => [
      ...(await featureStatements(database, query, caller)),
      ...(/\bpipes?\b/i.test(query)
        ? [(await import('../pipes/statements.js')).pipeStatements(database, caller)]
        : []),
    ],
    ...more,
    features: [...featuresOf(database, url), ...(more.features ?? [])],
  })
}

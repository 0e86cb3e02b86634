import { type ApiOptions, createApi } from '../api/handler.js'
import type { Api } from '../api/http.js'
import { Tree } from '../database/stored-database.js'
import type { Store } from '../stores/store.js'
import { limitsOf } from './store-options.js'
import type { StoreUrl } from './store-url.js'

export function openTree(store: Store, { prefix, options }: StoreUrl, warn: (message: string) => void): Tree {
  return new Tree(store, {
    prefix: [...prefix],
    mergeTimes: options.mergeTimes,
    pushDown: options.pushDown,
    limits: limitsOf(options),
    warn,
  })
}

export function openApi(tree: Tree, { options }: StoreUrl, more: ApiOptions): Api {
  return createApi(tree, {
    organization: options.org,
    limits: limitsOf(options),
    pushDown: options.pushDown,
    createBuckets: options.createBuckets,
    ...more,
  })
}

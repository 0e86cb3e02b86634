import { V2, V2_CHANGES } from '../api/families.js'
import type { Route } from '../api/http.js'
import { explainWrite } from './explain.js'
import { writeNamed } from './named.js'

/** Behind the SDK's `write` and `explain`. They load none of the vendors' own routes. */
export const NAMED_ROUTES: readonly Route[] = [
  {
    methods: ['POST'],
    path: '/api/v2/dialects/write',
    family: V2_CHANGES,
    load: 'write',
    handle: writeNamed,
  },
  { methods: ['POST'], path: '/api/v2/explain/write', family: V2, load: 'query', handle: explainWrite },
]

import { jsonResponse, type Route } from '../../api/http.js'
import { OPENTSDB_FAMILY as family } from './http.js'
import { filterTypes, lookup, suggest, VERSION } from './metadata.js'
import { put } from './put.js'
import { AGGREGATOR_NAMES } from './query/aggregators.js'
import { query } from './query/query.js'

export function opentsdbRoutes(bucket: string): Route[] {
  const methods = ['GET', 'POST']
  return [
    { methods: ['POST'], path: '/api/put', family, load: 'write', handle: (context) => put(context, bucket) },
    { methods, path: '/api/query', family, load: 'query', handle: (context) => query(context, bucket) },
    { methods, path: '/api/suggest', family, load: 'query', handle: (context) => suggest(context, bucket) },
    {
      methods,
      path: '/api/search/lookup',
      family,
      load: 'query',
      handle: (context) => lookup(context, bucket),
    },
    {
      methods,
      path: '/api/aggregators',
      family,
      isPublic: true,
      handle: () => jsonResponse(200, AGGREGATOR_NAMES),
    },
    { methods, path: '/api/config/filters', family, isPublic: true, handle: filterTypes },
    { methods, path: '/api/version', family, isPublic: true, handle: () => jsonResponse(200, VERSION) },
  ]
}

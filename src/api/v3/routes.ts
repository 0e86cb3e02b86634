// The routes of InfluxDB 3 that need no SQL. Its databases are those of the 1.x routes. What needs InfluxQL is loaded by
// its first request.
import { V3 } from '../families.js'
import type { Route } from '../http.js'
import { writeLineProtocol } from './write.js'

export const V3_ROUTES: readonly Route[] = [
  { methods: ['POST'], path: '/api/v3/write_lp', family: V3, load: 'write', handle: writeLineProtocol },
  {
    methods: ['GET', 'POST'],
    path: '/api/v3/query_influxql',
    family: V3,
    load: 'query',
    handle: async (context) => (await import('./query.js')).queryInfluxql(context),
  },
  {
    methods: ['GET', 'POST', 'DELETE'],
    path: '/api/v3/configure/database',
    family: V3,
    handle: async (context) => (await import('./databases.js')).configureDatabase(context),
  },
]

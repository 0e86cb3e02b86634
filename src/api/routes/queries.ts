import { untilSuccess } from '../../compute/scheduling/async.js'
import { V1, V2 } from '../families.js'
import type { Route } from '../http.js'

const ABOUT_QUERIES = /^\s*(?:SHOW\s+QUERIES|KILL\s+QUERY\s+\d+)[\s;]*$/i

/** These must work when slow queries have taken every place. The body of such a request is not read. */
export const isAboutQueries = (query: URLSearchParams): boolean => ABOUT_QUERIES.test(query.get('q') ?? '')

// Node would resolve an `import()` anew for every request.
const flux = untilSuccess(() => import('./flux.js'))
const influxql = untilSuccess(() => import('./influxql.js'))

/** Each language is loaded by its first query, so that a program that only writes pays for neither. */
export const QUERY_ROUTES: readonly Route[] = [
  {
    methods: ['POST'],
    path: '/api/v2/query',
    family: V2,
    load: 'query',
    handle: async (context) => (await flux()).handleFlux(context),
  },
  {
    methods: ['POST'],
    path: '/api/v2/explain/flux',
    family: V2,
    load: 'query',
    handle: async (context) => (await flux()).handleFluxExplain(context),
  },
  {
    methods: ['GET', 'POST'],
    path: '/query',
    family: V1,
    load: 'query',
    isUrgent: isAboutQueries,
    handle: async (context) => (await influxql()).handleInfluxql(context),
  },
  {
    methods: ['POST'],
    path: '/api/v2/explain/influxql',
    family: V1,
    load: 'query',
    handle: async (context) => (await influxql()).explainInfluxql(context),
  },
]

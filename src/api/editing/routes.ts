// The routes for editors of queries: they check a query, list Flux's functions, and show what a query costs. None of
// them writes, deletes or sends anything. Those below /api/v2/query are InfluxDB's, and the others are added here.
import { V1, V2 } from '../families.js'
import type { Route } from '../http.js'
import { analyzeFlux, analyzeInfluxql, analyzeSyntax } from './analysis.js'
import { inspectFlux, inspectInfluxql } from './inspection.js'
import { getSuggestion, listPackages, listSuggestions } from './library.js'

export const EDITING_ROUTES: readonly Route[] = [
  { methods: ['POST'], path: '/api/v2/query/analyze', family: V2, load: 'query', handle: analyzeSyntax },
  { methods: ['GET'], path: '/api/v2/query/suggestions', family: V2, handle: listSuggestions },
  { methods: ['GET'], path: '/api/v2/query/suggestions/:name', family: V2, handle: getSuggestion },
  { methods: ['GET'], path: '/api/v2/flux/packages', family: V2, handle: listPackages },
  { methods: ['POST'], path: '/api/v2/analyze/flux', family: V2, load: 'query', handle: analyzeFlux },
  { methods: ['POST'], path: '/api/v2/analyze/influxql', family: V1, load: 'query', handle: analyzeInfluxql },
  { methods: ['POST'], path: '/api/v2/inspect/flux', family: V2, load: 'query', handle: inspectFlux },
  { methods: ['POST'], path: '/api/v2/inspect/influxql', family: V1, load: 'query', handle: inspectInfluxql },
]

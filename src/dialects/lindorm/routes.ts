import { type ApiResponse, jsonResponse, type Route, type RouteContext } from '../../api/http.js'
import { OPENTSDB_FAMILY as family } from '../opentsdb/http.js'
import { putResponse, storePoints } from '../opentsdb/put.js'
import { mlast } from './mlast.js'
import { mquery } from './mquery.js'
import { LINDORM } from './protocol.js'

/** `/api/put`, `/api/query` and `/api/version` are OpenTSDB's. */
export function lindormRoutes(bucket: string): Route[] {
  const methods = ['POST']
  const mput = async (context: RouteContext): Promise<ApiResponse> =>
    putResponse(context, await storePoints(context, LINDORM.json, bucket))
  return [
    { methods, path: '/api/mput', family, load: 'write', handle: mput },
    { methods, path: '/api/mquery', family, load: 'query', handle: (context) => mquery(context, bucket) },
    { methods, path: '/api/query/mlast', family, load: 'query', handle: (context) => mlast(context, bucket) },
    ...['/api/health', '/api/vip_health'].map((path) => ({
      methods: ['GET', 'POST'],
      path,
      family,
      isPublic: true,
      handle: () => jsonResponse(200, { status: 'ok' }),
    })),
  ]
}

import { InfluxError } from '../../model/errors.js'
import { V2, V3 } from '../families.js'
import type { Route, RouteContext } from '../http.js'

const RESOURCES = `annotations backup checks config dashboards documents flags legacy maps notebooks
  notificationEndpoints notificationRules packages remotes replications resources restore scrapers scripts
  secrets sources stacks swagger.json tasks telegraf telegrafs templates users variables`

/** The rest of InfluxDB's API, with everything below each path. */
const UNSUPPORTED = new RegExp(
  `^(${[
    `/api/v2/(${RESOURCES.split(/\s+/).join('|')})`,
    '/api/v2/(buckets|orgs)/[^/]+/(labels|logs|members|owners|schema)',
    '/api/v2/query/(analyze|ast|suggestions)',
    '/api/v2private',
    '/api/v3',
    '/arrow\\.flight\\.protocol\\.FlightService',
    '(/private)?/legacy',
    '/debug',
    '/metrics',
  ].join('|')})(/|$)`,
)

export function refuseByName({ request }: RouteContext): never {
  const [path] = request.url.split('?', 1)
  throw new InfluxError(
    'not implemented',
    `${request.method} ${path} is not supported by iotdb-influxdb-client`,
  )
}

function refuseAsUnknown(): never {
  throw new InfluxError('not found', 'path not found')
}

/** For a path that no route has. As in InfluxDB, the token is checked first below `/api/v2`. */
export function routeForUnknown(path: string): Route {
  const handle = UNSUPPORTED.test(path) ? refuseByName : refuseAsUnknown
  const family = path.startsWith('/api/v3/') ? V3 : V2
  return { methods: [], path: '*', family, isPublic: !path.startsWith('/api/v2/'), handle }
}

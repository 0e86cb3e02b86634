import { InfluxError } from '../../model/errors.js'
import { INFLUXDB_VERSION } from '../../model/identity.js'
import { asInfluxError } from '../errors.js'
import { V2 } from '../families.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route } from '../http.js'
import { startTimer } from '../timer.js'

/** A store that has stalled must fail the check, not hang it. */
const HEALTH_SECONDS = 3

const RESOURCES =
  'authorizations buckets checks dashboards dbrps delete labels me notificationEndpoints notificationRules orgs setup signin signout users variables write'.split(
    ' ',
  )
const LINKS = {
  ...Object.fromEntries(RESOURCES.map((name) => [name, `/api/v2/${name}`])),
  query: { self: '/api/v2/query' },
  system: { health: '/health' },
}

/** `/ping` and `/ready` tell that this process is up, and `/health` that the store is. */
export function statusRoutes(pingStore: () => Promise<unknown>): Route[] {
  const started = new Date()
  let ping: Promise<unknown> | undefined

  /** Anyone may ask, so checks that overlap share one ping. */
  function checkStore(): Promise<unknown> {
    ping ??= pingStore().finally(() => {
      ping = undefined
    })
    const answer = ping
    return new Promise((resolve, reject) => {
      const silence = new InfluxError('unavailable', `the store did not answer in ${HEALTH_SECONDS} seconds`)
      answer.then(resolve, reject).finally(startTimer(HEALTH_SECONDS, () => reject(silence)))
    })
  }

  async function health(): Promise<ApiResponse> {
    const report = (status: number, verdict: string, message: string): ApiResponse =>
      jsonResponse(status, {
        name: 'influxdb',
        message,
        status: verdict,
        checks: [],
        version: INFLUXDB_VERSION,
        commit: 'none',
      })
    try {
      await checkStore()
      return report(200, 'pass', 'ready for queries and writes')
    } catch (error) {
      return report(503, 'fail', asInfluxError(error).message)
    }
  }

  const ready = (): ApiResponse =>
    jsonResponse(200, { status: 'ready', started, up: `${(Date.now() - started.getTime()) / 1000}s` })

  const open = { methods: ['GET'], family: V2, isPublic: true }
  return [
    { ...open, path: '/ping', handle: () => NO_CONTENT },
    { ...open, path: '/health', handle: health },
    { ...open, path: '/ready', handle: ready },
    { ...open, path: '/api/v2', handle: () => jsonResponse(200, LINKS) },
    { ...open, path: '/api/v2/setup', handle: () => jsonResponse(200, { allowed: false }) },
    { ...open, methods: ['POST'], path: '/api/v2/setup', handle: refuseSetup },
  ]
}

function refuseSetup(): never {
  throw new InfluxError('conflict', 'onboarding has already been completed')
}

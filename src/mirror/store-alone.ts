// Tells which requests the store answers by itself, even while InfluxDB answers the others.
import type { ApiRequest, Route } from '../api/http.js'
import { booleanIn } from '../api/parameters.js'

const API_PATH = /^\/(write|query|ping|health|ready|api\/v2[\w/-]*)$/
/** The routes below `/api/v2` that only we have. */
const ADDED_PATHS = [
  /^\/api\/v2\/(analyze|caller|dialects|doctor|explain|export|flux|inspect|live|mirror)\b/,
  /^\/api\/v2\/tasks\/(overview|scheduler|(de)?activate|\w+\/backfill)$/,
  /^\/api\/v2\/buckets\/\w+\/series$/,
]
const SIDE_HEADER = 'x-mirror-side'

export function isInfluxdbPath(path: string): boolean {
  return API_PATH.test(path) && !ADDED_PATHS.some((added) => added.test(path))
}

export function isReadOnly({ url }: ApiRequest): boolean {
  return booleanIn(new URLSearchParams(url.replace(/^[^?]*/, '')), 'readOnly') === true
}

/** The console does, since its screens would otherwise show a part of each side. */
export function asksForStore({ headers }: ApiRequest): boolean {
  return headers[SIDE_HEADER] === 'iotdb'
}

/** The answer repeats the header, so that the caller knows that InfluxDB has not heard of its request. */
export function answeredByStoreAlone(route: Route): Route {
  return {
    ...route,
    async handle(context) {
      const response = await route.handle(context)
      return { ...response, headers: { ...response.headers, [SIDE_HEADER]: 'iotdb' } }
    },
  }
}

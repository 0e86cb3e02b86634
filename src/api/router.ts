import { InfluxError } from '../model/errors.js'
import type { Route } from './http.js'

export interface Match {
  readonly route: Route
  readonly params: Readonly<Record<string, string>>
}

/** Finds routes by path. A path without parameters wins over one with them. */
export class Router {
  readonly #fixed = new Map<string, Match[]>()
  readonly #patterns: { readonly segments: readonly string[]; readonly route: Route }[] = []

  constructor(routes: readonly Route[]) {
    for (const route of routes) {
      if (route.path.includes('/:')) this.#patterns.push({ segments: route.path.split('/'), route })
      else this.#fixed.set(route.path, [...(this.#fixed.get(route.path) ?? []), { route, params: {} }])
    }
  }

  /** A known path that lacks the method gets a route that says so. */
  find(method: string, path: string): Match | undefined {
    const matches = this.#fixed.get(path) ?? this.#matchPatterns(path.split('/'))
    if (matches.length === 0) return undefined
    const taking = (wanted: string): Match | undefined =>
      matches.find(({ route }) => route.methods.includes(wanted))
    return taking(method) ?? (method === 'HEAD' ? taking('GET') : undefined) ?? wrongMethod(matches)
  }

  #matchPatterns(given: readonly string[]): Match[] {
    return this.#patterns.flatMap(({ segments, route }) => {
      const params = paramsOf(segments, given)
      return params === undefined ? [] : { route, params }
    })
  }
}

function paramsOf(segments: readonly string[], given: readonly string[]): Record<string, string> | undefined {
  if (segments.length !== given.length) return undefined
  const params: Record<string, string> = {}
  for (const [at, segment] of segments.entries()) {
    if (!segment.startsWith(':')) {
      if (segment !== given[at]) return undefined
      continue
    }
    try {
      params[segment.slice(1)] = decodeURIComponent(given[at])
    } catch {
      return undefined
    }
  }
  return params
}

function wrongMethod(matches: readonly Match[]): Match {
  const allowed = [...new Set(['OPTIONS', ...matches.flatMap(({ route }) => route.methods)])].sort()
  const handle = (): never => {
    throw new InfluxError('method not allowed', `allow: ${allowed.join(', ')}`)
  }
  return { route: { ...matches[0].route, load: undefined, handle }, params: {} }
}

// The console's place is the fragment of its address, such as `#/dashboards/0a1b?range=1h`. So it needs no routes on the
// gateway, works below any path of a proxy, and a query in an address reaches no server's log.
import { mayLeave } from './ui/leaving.js'
import { Observable, useObserved } from './ui/observable.js'

export interface Address {
  /** The decoded segments: `['dashboards', '0a1b']`. */
  readonly path: readonly string[]
  readonly parameters: URLSearchParams
}

/** Those that are undefined are left out. */
export type Parameters = Readonly<Record<string, string | undefined>> | URLSearchParams

const address = new Observable(addressOf(location.hash))
addEventListener('hashchange', ({ oldURL }) => {
  const [from, to] = [new URL(oldURL).hash, location.hash]
  if (mayGo(from, to)) address.set(addressOf(to))
  // The browser has already moved, and does not tell in which direction.
  else history.pushState(null, '', oldURL)
})

export function useAddress(): Address {
  return useObserved(address)
}

/** For a link's `href`. */
export function hrefOf(path: readonly string[], parameters: Parameters = {}): string {
  const entries = parameters instanceof URLSearchParams ? [...parameters] : Object.entries(parameters)
  const query = new URLSearchParams(
    entries.filter((entry): entry is [string, string] => entry[1] !== undefined),
  )
  return `#/${path.map(encodeURIComponent).join('/')}${query.size > 0 ? `?${query}` : ''}`
}

/** With `replace`, the browser's back button passes over the place that is left, and nothing is asked about its edits. */
export function navigate(href: string, { replace = false } = {}): void {
  if (href === location.hash || !(replace || mayGo(location.hash, href))) return
  history[replace ? 'replaceState' : 'pushState'](null, '', href)
  address.set(addressOf(location.hash))
}

/** A screen keeps its edits while only its parameters change. */
function mayGo(from: string, to: string): boolean {
  return from.split('?')[0] === to.split('?')[0] || mayLeave()
}

function addressOf(hash: string): Address {
  const [, path, query] = /^#?([^?]*)\??(.*)$/s.exec(hash) ?? []
  return { path: path.split('/').filter(Boolean).map(decoded), parameters: new URLSearchParams(query) }
}

function decoded(segment: string): string {
  try {
    return decodeURIComponent(segment)
  } catch {
    return segment
  }
}

// How a dashboard is being viewed. It is all in the address, so that a link shows the same to someone else.
import { hrefOf, navigate, useAddress } from '../address.js'
import type { TimeRange } from '../queries/query.js'
import { DEFAULT_RANGE, formatRange, parseRange } from '../queries/time-range.js'
import { LOCAL_ZONE, parseZone } from '../views/zone.js'

export interface ViewSettings {
  readonly range: TimeRange
  readonly zone: string
  readonly isLive: boolean
  /** By the variable's name. */
  readonly choices: ReadonlyMap<string, string>
  setRange(range: TimeRange): void
  setZone(zone: string): void
  setLive(isLive: boolean): void
  choose(name: string, option: string): void
}

const VARIABLE = 'v.'

export function useViewSettings(): ViewSettings {
  const { path, parameters } = useAddress()
  function set(name: string, value: string | undefined): void {
    navigate(hrefOf(path, { ...Object.fromEntries(parameters), [name]: value }))
  }
  const choices = [...parameters]
    .filter(([name]) => name.startsWith(VARIABLE))
    .map(([name, option]) => [name.slice(VARIABLE.length), option] as const)
  return {
    range: parseRange(parameters.get('range')) ?? DEFAULT_RANGE,
    zone: parseZone(parameters.get('zone')) ?? LOCAL_ZONE,
    isLive: parameters.get('live') === 'true',
    choices: new Map(choices),
    setRange: (range) => set('range', formatRange(range)),
    setZone: (zone) => set('zone', zone),
    setLive: (isLive) => set('live', isLive ? 'true' : undefined),
    choose: (name, option) => set(VARIABLE + name, option),
  }
}

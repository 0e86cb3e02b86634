// How a dashboard is being viewed. It is all in the address, so that a link shows the same to someone else.
import { hrefOf, navigate, useAddress } from '../address.js'
import type { TimeRange } from '../queries/query.js'
import { DEFAULT_RANGE, formatRange, parseRange } from '../queries/time-range.js'
import { type Session, useSession } from '../session.js'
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

/** Opens a dashboard with the variables that this user has last chosen there, in this browser. */
export function hrefOfBoard(session: Session, id: string): string {
  return hrefOf(
    ['dashboards', id],
    new URLSearchParams(localStorage.getItem(keyOfChoices(session, id)) ?? ''),
  )
}

function keyOfChoices({ userID = 'visitor' }: Session, id: string): string {
  return `iotdb-influx choices ${userID} ${id}`
}

export function useViewSettings(id: string): ViewSettings {
  const session = useSession()
  const { path, parameters } = useAddress()
  function set(name: string, value: string | undefined): void {
    navigate(hrefOf(path, { ...Object.fromEntries(parameters), [name]: value }))
  }
  const chosen = [...parameters].filter(([name]) => name.startsWith(VARIABLE))
  return {
    range: parseRange(parameters.get('range')) ?? DEFAULT_RANGE,
    zone: parseZone(parameters.get('zone')) ?? LOCAL_ZONE,
    isLive: parameters.get('live') === 'true',
    choices: new Map(chosen.map(([name, option]) => [name.slice(VARIABLE.length), option])),
    setRange: (range) => set('range', formatRange(range)),
    setZone: (zone) => set('zone', zone),
    setLive: (isLive) => set('live', isLive ? 'true' : undefined),
    choose(name, option): void {
      set(VARIABLE + name, option)
      const all = new URLSearchParams({ ...Object.fromEntries(chosen), [VARIABLE + name]: option })
      localStorage.setItem(keyOfChoices(session, id), String(all))
    },
  }
}

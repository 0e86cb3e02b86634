// Cells and views as requests and answers spell them.

import type { JsonObject } from '../../api/json-object.js'
import { idFrom } from '../../api/parameters.js'
import { InfluxError } from '../../model/errors.js'
import { type Cell, EMPTY_VIEW, type Place, type View } from '../dashboard.js'

export const ORIGIN: Place = { x: 0, y: 0, w: 0, h: 0 }

/** Holds only the members that were given. */
export function placeIn(body: JsonObject): Partial<Place> {
  const given = Object.keys(ORIGIN).map((key) => [key, body.integer(key)] as const)
  for (const [key, value = 0] of given)
    if ((value | 0) !== value) throw new InfluxError('invalid', `a cell's ${key} must fit into 32 bits`)
  return Object.fromEntries(given.filter(([, value]) => value !== undefined))
}

export function idInCell(body: JsonObject): string | undefined {
  const id = body.string('id')
  return id === undefined ? undefined : idFrom(id)
}

/** Holds only the members that were given, and is undefined if there are none. */
export function viewChangesIn(body: JsonObject): Partial<View> | undefined {
  const name = body.string('name')
  const properties = body.plainObject('properties')
  if (name === undefined && properties === undefined) return undefined
  return { ...(name !== undefined && { name }), ...(properties && { properties }) }
}

export function viewIn(body: JsonObject, former = EMPTY_VIEW): View | undefined {
  const changes = viewChangesIn(body)
  return changes && { ...former, ...changes }
}

export function presentCell(dashboardId: string, { id, x, y, w, h }: Cell, view?: View): object {
  const self = `/api/v2/dashboards/${dashboardId}/cells/${id}`
  const links = { self, view: `${self}/view` }
  return { id, x, y, w, h, properties: view?.properties, name: view?.name || undefined, links }
}

export function presentView(dashboardId: string, id: string, { name, properties }: View): object {
  return { id, name, links: { self: `/api/v2/dashboards/${dashboardId}/cells/${id}` }, properties }
}

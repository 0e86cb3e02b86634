// /api/v2/dashboards/:id/cells, with each cell's view.

import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { idFrom } from '../../api/parameters.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { InfluxError } from '../../model/errors.js'
import { newOrderedId } from '../../model/ids.js'
import { type Cell, type CellWithView, cellIn, type Dashboard, type View } from '../dashboard.js'
import type { Dashboards } from '../dashboards.js'
import { idInCell, ORIGIN, placeIn, presentCell, presentView, viewChangesIn, viewIn } from './cell-json.js'
import { addressed } from './common.js'

export function cellRoutes(dashboards: Dashboards): Route[] {
  async function changeCells(
    context: RouteContext,
    cellsOf: (current: Dashboard) => readonly CellWithView[],
  ): Promise<Dashboard> {
    const { id } = await addressed(context, 'dashboards', dashboards, 'write')
    return dashboards.update(id, (current) => ({ cells: cellsOf(current) }), context.limits)
  }

  async function viewOf(context: RouteContext, cellId: string): Promise<View> {
    const dashboard = await addressed(context, 'dashboards', dashboards, 'read')
    return (await dashboards.views.read())(dashboard.id, cellIn(dashboard, cellId, 'view').id)
  }

  async function add(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const place = placeIn(body)
    const originalId = body.string('usingView')
    const original = originalId === undefined ? undefined : await viewOf(context, idFrom(originalId))
    const view = viewIn(body, original) ?? original
    if (view === undefined && Object.keys(place).length === 0)
      throw new InfluxError('invalid', 'req body is empty')
    const cell = { id: newOrderedId(), ...ORIGIN, ...place, view }
    const { id } = await changeCells(context, ({ cells }) => [...cells, cell])
    return jsonResponse(201, presentCell(id, cell))
  }

  /** Moves and reorders the cells, and removes those that are not listed. Their views stay as they are. */
  async function replaceAll(context: RouteContext): Promise<ApiResponse> {
    const listed = (new JsonObject({ cells: await context.json() }).objects('cells') ?? []).map(knownCellFrom)
    const { id, cells } = await changeCells(context, (current) => {
      const known = new Set(current.cells.map((cell) => cell.id))
      if (listed.every((cell) => known.has(cell.id))) return listed
      throw new InfluxError('conflict', 'cannot replace cells that were not already present')
    })
    const links = { self: `/api/v2/dashboards/${id}/cells` }
    return jsonResponse(201, { cells: cells.map((cell) => presentCell(id, cell)), links })
  }

  async function move(context: RouteContext): Promise<ApiResponse> {
    const cellId = idFrom(context.params.cellId)
    const place = placeIn(new JsonObject(await context.json()))
    if (Object.keys(place).length === 0)
      throw new InfluxError('invalid', 'must update at least one attribute')
    const dashboard = await changeCells(context, (current) => {
      const moved = cellIn(current, cellId)
      return current.cells.map((cell) => (cell === moved ? { ...cell, ...place } : cell))
    })
    return jsonResponse(200, presentCell(dashboard.id, cellIn(dashboard, cellId)))
  }

  async function remove(context: RouteContext): Promise<ApiResponse> {
    const cellId = idFrom(context.params.cellId)
    await changeCells(context, (current) => {
      const removed = cellIn(current, cellId)
      return current.cells.filter((cell) => cell !== removed)
    })
    return NO_CONTENT
  }

  async function showView(context: RouteContext): Promise<ApiResponse> {
    const cellId = idFrom(context.params.cellId)
    return jsonResponse(200, presentView(idFrom(context.params.id), cellId, await viewOf(context, cellId)))
  }

  async function updateView(context: RouteContext): Promise<ApiResponse> {
    const cellId = idFrom(context.params.cellId)
    const changes = viewChangesIn(new JsonObject(await context.json()))
    const dashboard = await addressed(context, 'dashboards', dashboards, 'write')
    cellIn(dashboard, cellId, 'view')
    if (changes === undefined)
      throw new InfluxError('invalid', 'expected at least one attribute to be updated')
    const view = await dashboards.views.update(dashboard.id, cellId, changes, context.limits)
    return jsonResponse(200, presentView(dashboard.id, cellId, view))
  }

  return [
    managementRoute('POST', '/dashboards/:id/cells', add),
    managementRoute('PUT', '/dashboards/:id/cells', replaceAll),
    managementRoute('PATCH', '/dashboards/:id/cells/:cellId', move),
    managementRoute('DELETE', '/dashboards/:id/cells/:cellId', remove),
    managementRoute('GET', '/dashboards/:id/cells/:cellId/view', showView),
    managementRoute('PATCH', '/dashboards/:id/cells/:cellId/view', updateView),
  ]
}

function knownCellFrom(body: JsonObject): Cell {
  const id = idInCell(body)
  if (id === undefined) throw new InfluxError('invalid', 'cannot provide empty cell id')
  return { id, ...ORIGIN, ...placeIn(body) }
}

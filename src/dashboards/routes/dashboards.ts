// /api/v2/dashboards. The routes of single cells are in cells.ts.

import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { idFrom, idIn } from '../../api/parameters.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { type LabelsOf, ResourceLabels } from '../../api/routes/resource-labels.js'
import type { Labels } from '../../catalog/labels.js'
import { InfluxError } from '../../model/errors.js'
import { newOrderedId } from '../../model/ids.js'
import type { CellWithView, Dashboard, View } from '../dashboard.js'
import type { Dashboards } from '../dashboards.js'
import { idInCell, ORIGIN, placeIn, presentCell, viewIn } from './cell-json.js'
import { addressed, demandToCreate, readablePage } from './common.js'

const TYPE = 'dashboards'

/** The values of `sortBy`. Any other sorts by id. */
const SORT_KEYS = new Map<string | null, 'name' | 'createdAt' | 'updatedAt'>([
  ['Name', 'name'],
  ['CreatedAt', 'createdAt'],
  ['UpdatedAt', 'updatedAt'],
])

/** Gives the view to show with a cell, if any. */
type ShownView = (dashboardId: string, cellId: string) => View | undefined

export function dashboardRoutes(dashboards: Dashboards, allLabels: Labels): Route[] {
  const ids = async (): Promise<string[]> => (await dashboards.list()).map(({ id }) => id)
  const labels = new ResourceLabels(allLabels, { type: TYPE, noun: 'dashboard', ids })

  async function respond(
    status: number,
    context: RouteContext,
    dashboard: Dashboard,
    viewOf?: ShownView,
  ): Promise<ApiResponse> {
    return jsonResponse(status, present(dashboard, context, await labels.shownTo(context), viewOf))
  }

  async function list(context: RouteContext): Promise<ApiResponse> {
    const { query } = context
    const wanted = query.getAll('id').map(idFrom)
    const owner = idIn(query, 'ownerID')
    const found = (await dashboards.list()).filter(({ id, ownerId }) =>
      wanted.length > 0 ? wanted.includes(id) : owner === undefined || owner === ownerId,
    )
    const key = SORT_KEYS.get(query.get('sortBy'))
    const compare =
      key && ((a: Dashboard, b: Dashboard): number => Number(a[key] > b[key]) - Number(a[key] < b[key]))
    const { items, links } = readablePage(context, TYPE, found, compare)
    const labelsOf = await labels.shownTo(context)
    return jsonResponse(200, { links, dashboards: items.map((each) => present(each, context, labelsOf)) })
  }

  async function create(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const id = newOrderedId()
    const cells = (body.objects('cells') ?? []).map((cell) => cellFrom(cell, newOrderedId(), viewIn(cell)))
    const owner = body.string('owner')
    const now = new Date().toISOString()
    const draft = {
      id,
      name: body.string('name') ?? '',
      description: body.string('description') ?? '',
      cells,
      ownerId: owner && idFrom(owner),
      createdAt: now,
      updatedAt: now,
    }
    demandToCreate(context, TYPE, body)
    return respond(201, context, await dashboards.create(draft, context.limits), broughtBy(cells))
  }

  async function show(context: RouteContext): Promise<ApiResponse> {
    const dashboard = await addressed(context, TYPE, dashboards, 'read')
    const viewOf = context.query.get('include') === 'properties' ? await dashboards.views.read() : undefined
    return respond(200, context, dashboard, viewOf)
  }

  async function update(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const [name, description, listed] = [
      body.string('name'),
      body.string('description'),
      body.objects('cells'),
    ]
    if (name === undefined && description === undefined)
      throw new InfluxError('invalid', 'must update at least one attribute')
    const { id } = await addressed(context, TYPE, dashboards, 'write')
    const cells = listed && (await revisedCells(id, listed))
    const updated = await dashboards.update(id, () => ({ name, description, cells }), context.limits)
    return respond(200, context, updated, broughtBy(cells ?? []))
  }

  /** A cell with an id keeps those parts of its view that it does not bring. */
  async function revisedCells(dashboardId: string, listed: readonly JsonObject[]): Promise<CellWithView[]> {
    const viewOf = await dashboards.views.read()
    return listed.map((cell) => {
      const id = idInCell(cell) ?? newOrderedId()
      return cellFrom(cell, id, viewIn(cell, viewOf(dashboardId, id)))
    })
  }

  async function remove(context: RouteContext): Promise<ApiResponse> {
    await dashboards.remove((await addressed(context, TYPE, dashboards, 'write')).id)
    await labels.forgetRemoved()
    return NO_CONTENT
  }

  return [
    managementRoute('GET', '/dashboards', list),
    managementRoute('POST', '/dashboards', create),
    managementRoute('GET', '/dashboards/:id', show),
    managementRoute('PATCH', '/dashboards/:id', update),
    managementRoute('DELETE', '/dashboards/:id', remove),
    ...labels.routes,
  ]
}

function cellFrom(body: JsonObject, id: string, view: View | undefined): CellWithView {
  return { id, ...ORIGIN, ...placeIn(body), view }
}

/** An answer repeats the views that its request brought. */
function broughtBy(cells: readonly CellWithView[]): ShownView {
  const views = new Map(cells.map(({ id, view }) => [id, view]))
  return (_, cellId) => views.get(cellId)
}

function present(
  { id, name, description, cells, createdAt, updatedAt }: Dashboard,
  { organization }: RouteContext,
  labelsOf: LabelsOf,
  viewOf?: ShownView,
): object {
  const self = `/api/v2/dashboards/${id}`
  const below = ['members', 'owners', 'cells', 'labels'].map((part) => [part, `${self}/${part}`])
  return {
    id,
    orgID: organization.id,
    name,
    description,
    meta: { createdAt, updatedAt },
    cells: cells.map((cell) => presentCell(id, cell, viewOf?.(id, cell.id))),
    labels: labelsOf(id),
    links: { self, ...Object.fromEntries(below), org: `/api/v2/orgs/${organization.id}` },
  }
}

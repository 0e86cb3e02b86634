// /api/v2/labels. The routes that put a label on a resource are in resource-labels.ts.
import { isSameLabelName, type Label, type Labels } from '../../catalog/labels.js'
import { demand, may } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { ORGANIZATION_ID } from '../../model/identity.js'
import { isId } from '../../model/ids.js'
import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../http.js'
import { JsonObject } from '../json-object.js'
import { checkOrganizationId, idFrom } from '../parameters.js'
import { managementRoute } from './management-route.js'

export function labelRoutes(labels: Labels): Route[] {
  async function list({ caller, query }: RouteContext): Promise<ApiResponse> {
    const name = query.get('name')
    const organizationId = query.get('orgID') ?? ''
    if (isId(organizationId) && organizationId !== ORGANIZATION_ID) return labelsResponse([])
    return labelsResponse(
      (await labels.list()).filter(
        (label) => may(caller, 'read', 'labels', label.id) && (!name || isSameLabelName(name, label.name)),
      ),
    )
  }

  async function create({ caller, json }: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await json())
    const name = checkedName(body.string('name') ?? '')
    const organizationId = body.string('orgID')
    if (!organizationId) throw new InfluxError('invalid', 'orgID is required')
    checkOrganizationId(organizationId)
    demand(caller, 'write', 'labels')
    return labelResponse(201, await labels.create({ name, properties: body.texts('properties') ?? {} }))
  }

  async function addressed({ caller, params }: RouteContext, action: 'read' | 'write'): Promise<Label> {
    const label = await labels.byId(idFrom(params.id))
    demand(caller, action, 'labels', label.id)
    return label
  }

  async function update(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const name = body.string('name')
    const given = body.texts('properties') ?? {}
    const updated = await labels.update((await addressed(context, 'write')).id, (old) => ({
      name: name ? checkedName(name) : old.name,
      // An empty value removes a property.
      properties: Object.fromEntries(
        Object.entries({ ...old.properties, ...given }).filter(([key]) => given[key] !== ''),
      ),
    }))
    return labelResponse(200, updated)
  }

  return [
    managementRoute('GET', '/labels', list),
    managementRoute('POST', '/labels', create),
    managementRoute('GET', '/labels/:id', async (context) =>
      labelResponse(200, await addressed(context, 'read')),
    ),
    managementRoute('PATCH', '/labels/:id', update),
    managementRoute('DELETE', '/labels/:id', async (context) => {
      await labels.remove((await addressed(context, 'write')).id)
      return NO_CONTENT
    }),
  ]
}

function checkedName(given: string): string {
  const name = given.trim()
  if (name === '') throw new InfluxError('invalid', 'label name is required')
  return name
}

export function presentLabel({ id, name, properties }: Label): object {
  const hasProperties = Object.keys(properties).length > 0
  return { id, orgID: ORGANIZATION_ID, name, properties: hasProperties ? properties : undefined }
}

export function labelResponse(status: number, label: Label): ApiResponse {
  return jsonResponse(status, { links: { self: `/api/v2/labels/${label.id}` }, label: presentLabel(label) })
}

export function labelsResponse(labels: readonly Label[]): ApiResponse {
  return jsonResponse(200, { links: { self: '/api/v2/labels' }, labels: labels.map(presentLabel) })
}

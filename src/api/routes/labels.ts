// /api/v2/labels. The routes that put a label on a resource are in resource-labels.ts.
import { isSameLabelName, type Label, type Labels } from '../../catalog/labels.js'
import { demand, may } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'
import { isId } from '../../model/ids.js'
import {
  type ApiResponse,
  jsonResponse,
  NO_CONTENT,
  type Organization,
  type Route,
  type RouteContext,
} from '../http.js'
import { JsonObject } from '../json-object.js'
import { checkOrganizationId, idFrom, isIdOf } from '../parameters.js'
import { managementRoute } from './management-route.js'

export function labelRoutes(labels: Labels): Route[] {
  async function list({ caller, query, organization }: RouteContext): Promise<ApiResponse> {
    const name = query.get('name')
    const organizationId = query.get('orgID') ?? ''
    if (isId(organizationId) && !isIdOf(organization, organizationId)) return labelsResponse([], organization)
    return labelsResponse(
      (await labels.list()).filter(
        (label) => may(caller, 'read', 'labels', label.id) && (!name || isSameLabelName(name, label.name)),
      ),
      organization,
    )
  }

  async function create({ caller, json, organization }: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await json())
    const name = checkedName(body.string('name') ?? '')
    const organizationId = body.string('orgID')
    if (!organizationId) throw new InfluxError('invalid', 'orgID is required')
    checkOrganizationId(organizationId, organization)
    demand(caller, 'write', 'labels')
    return labelResponse(
      201,
      await labels.create({ name, properties: body.texts('properties') ?? {} }),
      organization,
    )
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
    return labelResponse(200, updated, context.organization)
  }

  return [
    managementRoute('GET', '/labels', list),
    managementRoute('POST', '/labels', create),
    managementRoute('GET', '/labels/:id', async (context) =>
      labelResponse(200, await addressed(context, 'read'), context.organization),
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

export function presentLabel({ id, name, properties }: Label, organization: Organization): object {
  const hasProperties = Object.keys(properties).length > 0
  return { id, orgID: organization.id, name, properties: hasProperties ? properties : undefined }
}

export function labelResponse(status: number, label: Label, organization: Organization): ApiResponse {
  return jsonResponse(status, {
    links: { self: `/api/v2/labels/${label.id}` },
    label: presentLabel(label, organization),
  })
}

export function labelsResponse(labels: readonly Label[], organization: Organization): ApiResponse {
  return jsonResponse(200, {
    links: { self: '/api/v2/labels' },
    labels: labels.map((label) => presentLabel(label, organization)),
  })
}

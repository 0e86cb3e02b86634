// /api/v2/variables.

import { type ApiResponse, jsonResponse, NO_CONTENT, type Route, type RouteContext } from '../../api/http.js'
import { JsonObject } from '../../api/json-object.js'
import { managementRoute } from '../../api/routes/management-route.js'
import { type LabelsOf, ResourceLabels } from '../../api/routes/resource-labels.js'
import type { Labels } from '../../catalog/labels.js'
import { newOrderedId } from '../../model/ids.js'
import { type Variable, type VariableSettings, variableChangesFrom, variableFrom } from '../variable.js'
import type { Variables } from '../variables.js'
import { addressed, demandToCreate, readablePage } from './common.js'

const TYPE = 'variables'

export function variableRoutes(variables: Variables, allLabels: Labels): Route[] {
  const ids = async (): Promise<string[]> => (await variables.list()).map(({ id }) => id)
  const labels = new ResourceLabels(allLabels, { type: TYPE, noun: 'variable', ids })

  async function respond(status: number, context: RouteContext, variable: Variable): Promise<ApiResponse> {
    return jsonResponse(status, present(variable, context, await labels.shownTo(context)))
  }

  async function list(context: RouteContext): Promise<ApiResponse> {
    const { items, links } = readablePage(context, TYPE, await variables.list())
    const labelsOf = await labels.shownTo(context)
    return jsonResponse(200, { variables: items.map((each) => present(each, context, labelsOf)), links })
  }

  async function create(context: RouteContext): Promise<ApiResponse> {
    const body = new JsonObject(await context.json())
    const now = new Date().toISOString()
    const variable = { id: newOrderedId(), ...variableFrom(body), createdAt: now, updatedAt: now }
    demandToCreate(context, TYPE, body)
    return respond(201, context, await variables.create(variable, context.limits))
  }

  function updateBy(changesFrom: (body: JsonObject) => Partial<VariableSettings>): Route['handle'] {
    return async (context) => {
      const changes = changesFrom(new JsonObject(await context.json()))
      const { id } = await addressed(context, TYPE, variables, 'write')
      return respond(200, context, await variables.update(id, changes, context.limits))
    }
  }

  async function remove(context: RouteContext): Promise<ApiResponse> {
    await variables.remove((await addressed(context, TYPE, variables, 'write')).id)
    await labels.forgetRemoved()
    return NO_CONTENT
  }

  return [
    managementRoute('GET', '/variables', list),
    managementRoute('POST', '/variables', create),
    managementRoute('GET', '/variables/:id', async (context) =>
      respond(200, context, await addressed(context, TYPE, variables, 'read')),
    ),
    managementRoute('PATCH', '/variables/:id', updateBy(variableChangesFrom)),
    managementRoute('PUT', '/variables/:id', updateBy(variableFrom)),
    managementRoute('DELETE', '/variables/:id', remove),
    ...labels.routes,
  ]
}

function present(variable: Variable, { organization }: RouteContext, labelsOf: LabelsOf): object {
  const self = `/api/v2/variables/${variable.id}`
  return {
    ...variable,
    orgID: organization.id,
    labels: labelsOf(variable.id),
    links: { self, labels: `${self}/labels`, org: `/api/v2/orgs/${organization.id}` },
  }
}

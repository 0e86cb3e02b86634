// What the routes of dashboards and of variables do alike.

import type { RouteContext } from '../../api/http.js'
import type { JsonObject } from '../../api/json-object.js'
import { checkOrganizationId, idFrom, idIn, isIdOf } from '../../api/parameters.js'
import { type Page, type PageOptions, pageOf } from '../../api/routes/paging.js'
import { demand, may } from '../../database/access/caller.js'
import { InfluxError } from '../../model/errors.js'

export type ResourceType = 'dashboards' | 'variables'

interface Resource {
  readonly id: string
}

/** The one that the path names. As in InfluxDB, a change takes the right to read it too. */
export async function addressed<Item extends Resource>(
  { caller, params }: RouteContext,
  type: ResourceType,
  registry: { byId(id: string): Promise<Item> },
  action: 'read' | 'write',
): Promise<Item> {
  const item = await registry.byId(idFrom(params.id))
  demand(caller, 'read', type, item.id)
  demand(caller, action, type, item.id)
  return item
}

export function demandToCreate(
  { caller, organization }: RouteContext,
  type: ResourceType,
  body: JsonObject,
): void {
  const organizationId = body.string('orgID')
  if (!organizationId) throw new InfluxError('invalid', 'orgID is required')
  checkOrganizationId(organizationId, organization)
  demand(caller, 'write', type)
}

/** One page of those that the caller may read. InfluxDB gives all of an organization's at once, and its command counts on that. */
export function readablePage<Item extends Resource>(
  { caller, query, organization }: RouteContext,
  type: ResourceType,
  all: readonly Item[],
  compare?: PageOptions<Item>['compare'],
): Page<Item> {
  const isOurs = isIdOf(organization, idIn(query, 'orgID') ?? organization.id)
  const readable = all.filter(({ id }) => isOurs && may(caller, 'read', type, id))
  const isWhole = Boolean(query.get('orgID') || query.get('org'))
  return pageOf(readable, `/api/v2/${type}`, query, { isWhole, compare })
}

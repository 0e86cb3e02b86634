// What the routes of checks, rules and endpoints do alike.

import { type ApiResponse, jsonResponse, type RouteContext } from '../../api/http.js'
import type { JsonObject } from '../../api/json-object.js'
import { bucketNotFound, checkOrganizationId, idIn, isIdOf } from '../../api/parameters.js'
import { pageOf } from '../../api/routes/paging.js'
import { demand, may } from '../../database/access/caller.js'
import { MONITORING_BUCKET } from '../../model/system-buckets.js'
import { invalid } from '../definitions/members.js'

/** One page of those that the caller may read. */
export async function listResponse<Item extends { readonly id: string }>(
  { caller, query, organization }: RouteContext,
  type: string,
  all: readonly Item[],
  present: (items: readonly Item[]) => Promise<object[]>,
): Promise<ApiResponse> {
  const isOurs = isIdOf(organization, idIn(query, 'orgID') ?? organization.id)
  const readable = all.filter(({ id }) => isOurs && may(caller, 'read', type, id))
  const { items, links } = pageOf(readable, `/api/v2/${type}`, query)
  return jsonResponse(200, { [type]: await present(items), links })
}

export function linksOf(type: string, id: string, ...below: string[]): object {
  const self = `/api/v2/${type}/${id}`
  return { self, ...Object.fromEntries(below.map((name) => [name, `${self}/${name}`])) }
}

export function requireOrganizationIn(body: JsonObject, title: string, { organization }: RouteContext): void {
  const id = body.string('orgID')
  if (!id) throw invalid(`${title} OrgID is invalid`)
  checkOrganizationId(id, organization)
}

export async function demandOnMonitoring(
  { caller, directory }: RouteContext,
  ...actions: ('read' | 'write')[]
): Promise<void> {
  const bucket = await directory.buckets.byName(MONITORING_BUCKET)
  if (bucket === undefined) throw bucketNotFound(MONITORING_BUCKET)
  for (const action of actions) demand(caller, action, 'buckets', bucket.id)
}

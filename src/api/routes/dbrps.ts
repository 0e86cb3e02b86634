import { mappingNotFound } from '../../catalog/mappings.js'
import { may } from '../../database/access/caller.js'
import type { Mapping } from '../../model/bucket.js'
import { InfluxError } from '../../model/errors.js'
import {
  type ApiResponse,
  jsonResponse,
  NO_CONTENT,
  type Organization,
  type Route,
  type RouteContext,
} from '../http.js'
import { JsonObject } from '../json-object.js'
import { booleanIn, idFrom, idIn, requireOrganization } from '../parameters.js'
import { managementRoute } from './management-route.js'

export const DBRP_ROUTES: readonly Route[] = [
  managementRoute('GET', '/dbrps', list),
  managementRoute('POST', '/dbrps', create),
  managementRoute('GET', '/dbrps/:id', get),
  managementRoute('PATCH', '/dbrps/:id', update),
  managementRoute('DELETE', '/dbrps/:id', remove),
]

async function list({ database, query, organization }: RouteContext): Promise<ApiResponse> {
  requireOrganization(query)
  const filters: [keyof Mapping, unknown][] = [
    ['id', idIn(query, 'id')],
    ['bucketId', idIn(query, 'bucketID')],
    ['database', query.get('db') || undefined],
    ['retentionPolicy', query.get('rp') || undefined],
    ['isDefault', booleanIn(query, 'default')],
  ]
  const matching = (await database.mappings.list()).filter((mapping) =>
    filters.every(([key, wanted]) => wanted === undefined || mapping[key] === wanted),
  )
  return jsonResponse(200, { content: matching.map((mapping) => present(mapping, organization)) })
}

async function create(context: RouteContext): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  if (!body.string('orgID') && !body.string('org'))
    throw new InfluxError('invalid', "either 'org' or 'orgID' must be provided")
  const mapping = await context.database.mappings.create({
    database: body.string('database') ?? '',
    retentionPolicy: body.string('retention_policy') ?? '',
    isDefault: body.boolean('default') ?? false,
    bucketId: idFrom(body.string('bucketID') ?? ''),
  })
  return jsonResponse(201, present(mapping, context.organization))
}

async function get(context: RouteContext): Promise<ApiResponse> {
  const mapping = await addressed(context)
  if (!may(context.caller, 'read', 'buckets', mapping.bucketId)) throw mappingNotFound()
  return jsonResponse(200, { content: present(mapping, context.organization) })
}

async function update(context: RouteContext): Promise<ApiResponse> {
  const { id } = await addressed(context)
  const body = new JsonObject(await context.json())
  const changes = { retentionPolicy: body.string('retention_policy'), isDefault: body.boolean('default') }
  return jsonResponse(200, {
    content: present(await context.database.mappings.update(id, changes), context.organization),
  })
}

async function remove(context: RouteContext): Promise<ApiResponse> {
  await context.database.mappings.remove((await addressed(context)).id)
  return NO_CONTENT
}

async function addressed({ directory, params, query }: RouteContext): Promise<Mapping> {
  const id = idFrom(params.id)
  requireOrganization(query)
  const mapping = (await directory.mappings.list()).find((each) => each.id === id)
  if (mapping === undefined) throw mappingNotFound()
  return mapping
}

function present(
  { id, database, retentionPolicy, isDefault, virtual, bucketId }: Mapping,
  organization: Organization,
): object {
  return {
    id,
    database,
    retention_policy: retentionPolicy,
    default: isDefault,
    virtual,
    orgID: organization.id,
    bucketID: bucketId,
  }
}

import type { Labels } from '../../catalog/labels.js'
import { shardSecondsOf } from '../../compute/time/shards.js'
import { demand, may } from '../../database/access/caller.js'
import type { Bucket, BucketSettings, Buckets } from '../../model/bucket.js'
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
import { bucketNotFound, checkBucketName, checkOrganizationId, idFrom, idIn } from '../parameters.js'
import { managementRoute } from './management-route.js'
import { pageOf } from './paging.js'
import { type LabelsOf, ResourceLabels } from './resource-labels.js'

export function bucketRoutes(buckets: Buckets, allLabels: Labels): Route[] {
  const ids = async (): Promise<string[]> => (await buckets.list()).map(({ id }) => id)
  const labels = new ResourceLabels(allLabels, { type: 'buckets', noun: 'bucket', ids })
  return [
    managementRoute('GET', '/buckets', (context) => list(context, labels)),
    managementRoute('POST', '/buckets', create),
    managementRoute('GET', '/buckets/:id', (context) => get(context, labels)),
    managementRoute('PATCH', '/buckets/:id', (context) => update(context, labels)),
    managementRoute('DELETE', '/buckets/:id', (context) => drop(context, labels)),
    ...labels.routes,
  ]
}

async function list(context: RouteContext, labels: ResourceLabels): Promise<ApiResponse> {
  const readable = (await selected(context)).filter(({ id }) => may(context.caller, 'read', 'buckets', id))
  const { items, links } = pageOf(readable, '/api/v2/buckets', context.query)
  const labelsOf = await labels.shownTo(context)
  return jsonResponse(200, {
    links,
    buckets: items.map((bucket) => present(bucket, context.organization, labelsOf)),
  })
}

async function selected({ database, directory, query }: RouteContext): Promise<Bucket[]> {
  const organizationId = idIn(query, 'orgID')
  const id = idIn(query, 'id')
  if (id) return [existing(await directory.buckets.byId(id))]
  const name = query.get('name')
  if (!name) return database.buckets.list()
  const bucket = await directory.buckets.byName(name)
  if (bucket !== undefined) return [bucket]
  if (query.get('org') || organizationId) throw bucketNotFound(name)
  return []
}

async function create(context: RouteContext): Promise<ApiResponse> {
  const body = new JsonObject(await context.json())
  const organizationId = body.string('orgID')
  if (!organizationId) throw new InfluxError('invalid', 'organization id must be provided')
  const { name = '', retentionSeconds = 0, ...rest } = settingsIn(body)
  checkOrganizationId(organizationId, context.organization)
  checkBucketName(name)
  return jsonResponse(
    201,
    present(await context.database.buckets.create({ name, retentionSeconds, ...rest }), context.organization),
  )
}

async function get(context: RouteContext, labels: ResourceLabels): Promise<ApiResponse> {
  const bucket = await addressed(context)
  demand(context.caller, 'read', 'buckets', bucket.id)
  return jsonResponse(200, present(bucket, context.organization, await labels.shownTo(context)))
}

async function update(context: RouteContext, labels: ResourceLabels): Promise<ApiResponse> {
  const changes = settingsIn(new JsonObject(await context.json()))
  const { id, name } = await addressed(context)
  if (changes.name !== undefined && changes.name !== name) checkBucketName(changes.name)
  const bucket = await context.database.buckets.update(id, changes)
  return jsonResponse(200, present(bucket, context.organization, await labels.shownTo(context)))
}

async function drop(context: RouteContext, labels: ResourceLabels): Promise<ApiResponse> {
  await context.database.buckets.drop((await addressed(context)).id)
  await labels.forgetRemoved()
  return NO_CONTENT
}

async function addressed({ directory, params }: RouteContext): Promise<Bucket> {
  return existing(await directory.buckets.byId(idFrom(params.id)))
}

function existing(bucket: Bucket | undefined): Bucket {
  if (bucket === undefined) throw bucketNotFound()
  return bucket
}

/** Holds only what the body sets. */
function settingsIn(body: JsonObject): Partial<BucketSettings> {
  const [rule, ...others] = body.objects('retentionRules') ?? []
  if (others.length > 0) throw unprocessable('buckets cannot have more than one retention rule at this time')
  const retentionSeconds = rule?.integer('everySeconds')
  const shardGroupSeconds = rule?.integer('shardGroupDurationSeconds') || undefined
  if ((retentionSeconds ?? 0) < 0) throw unprocessable('expiration seconds cannot be negative')
  if ((shardGroupSeconds ?? 0) < 0) throw unprocessable('shard-group duration seconds cannot be negative')
  const maxSeries = body.integer('maxSeries')
  if ((maxSeries ?? 0) < 0) throw unprocessable('maxSeries cannot be negative')
  const settings = {
    name: body.string('name'),
    description: body.string('description'),
    retentionSeconds,
    shardGroupSeconds,
    maxSeries,
  }
  return Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined))
}

function unprocessable(message: string): InfluxError {
  return new InfluxError('unprocessable entity', message)
}

function present(bucket: Bucket, { id: orgID }: Organization, labelsOf?: LabelsOf): object {
  const { id, name, description, retentionSeconds, createdAt, updatedAt } = bucket
  const shardGroupDurationSeconds = shardSecondsOf(bucket)
  return {
    id,
    orgID,
    type: bucket.isSystem ? 'system' : 'user',
    description: description || undefined,
    name,
    retentionRules: [{ type: 'expire', everySeconds: retentionSeconds, shardGroupDurationSeconds }],
    maxSeries: bucket.maxSeries || undefined,
    createdAt,
    updatedAt,
    links: {
      labels: `/api/v2/buckets/${id}/labels`,
      org: `/api/v2/orgs/${orgID}`,
      self: `/api/v2/buckets/${id}`,
      write: `/api/v2/write?org=${orgID}&bucket=${id}`,
    },
    labels: labelsOf?.(id) ?? [],
  }
}

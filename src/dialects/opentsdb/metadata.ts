import { md5 } from '@noble/hashes/legacy'
import { bytesToHex } from '@noble/hashes/utils'
import { type ApiResponse, jsonResponse, type RouteContext } from '../../api/http.js'
import type { JsonObject } from '../../api/json-object.js'
import type { Bucket } from '../../model/bucket.js'
import { ALWAYS, allOf, equals, matches } from '../../model/predicate.js'
import { compareText, type SeriesKey } from '../../model/series.js'
import { ALL_TIME } from '../../model/time.js'
import { exactJsonResponse } from '../common/exact-json.js'
import { bucketForRead, queryBodyOf } from './http.js'
import { VALUE_FIELD } from './protocols.js'
import { FILTER_TYPES, type Filter, filterOfTag, predicateOfFilters } from './query/filters.js'
import { badQuery } from './query/timeline.js'
import { parseSelector } from './query/url-form.js'

/** The release whose API these routes follow. */
export const VERSION = {
  version: '2.4.1',
  short_revision: '0000000',
  full_revision: '0'.repeat(40),
  timestamp: '0',
  repo_status: 'MINT',
  user: 'gateway',
  host: 'localhost',
  repo: 'iotdb-influxdb-client',
  branch: 'main',
}

interface Lookup {
  readonly metric: string
  readonly filters: readonly Filter[]
  readonly limit: number
}

const DEFAULT_RESULTS = 25

export function filterTypes(): ApiResponse {
  const types = Array.from(FILTER_TYPES, ([type, { description, example }]) => [
    type,
    { description, examples: `host=${type}(${example})` },
  ])
  return jsonResponse(200, Object.fromEntries(types))
}

/** `/api/suggest`: the metrics, tag keys or tag values that start with `q`. */
export async function suggest(context: RouteContext, defaultBucket: string): Promise<ApiResponse> {
  const body = context.request.method === 'POST' ? await queryBodyOf(context) : undefined
  const parameter = (name: string): string => (body ? body.scalar(name) : context.query.get(name)) ?? ''
  const [type, prefix] = [parameter('type'), parameter('q')]
  if (type !== 'metrics' && type !== 'tagk' && type !== 'tagv') {
    throw badQuery(`Invalid 'type' parameter: it must be metrics, tagk or tagv`)
  }
  const max = countOf(parameter('max'), 'max')
  const bucket = await bucketForRead(context, defaultBucket)
  const names = bucket === undefined ? [] : await namesOf(type, prefix, context, bucket)
  const matching = [...new Set(names)].filter((name) => name.startsWith(prefix))
  return jsonResponse(200, matching.sort(compareText).slice(0, max))
}

async function namesOf(
  type: 'metrics' | 'tagk' | 'tagv',
  prefix: string,
  { database, signal }: RouteContext,
  bucket: Bucket,
): Promise<string[]> {
  const metrics = await database.measurementNames(bucket)
  if (type === 'metrics') return metrics
  const keys = new Set<string>()
  for (const metric of metrics)
    for (const key of (await database.schema(bucket, metric)).tagKeys) keys.add(key)
  if (type === 'tagk') return [...keys]
  const values: string[][] = []
  for (const tag of keys) {
    const predicate = matches({ tag }, (value) => value.startsWith(prefix))
    values.push(await database.tagValues({ bucket, range: ALL_TIME, predicate, signal }, tag))
  }
  return values.flat()
}

/** `/api/search/lookup`: the series that match `metric{key=value}`, in which each part may be `*`. */
export async function lookup(context: RouteContext, defaultBucket: string): Promise<ApiResponse> {
  const { database, limits, signal } = context
  const { metric, filters, limit } =
    context.request.method === 'POST' ? lookupOfJson(await queryBodyOf(context)) : lookupOfUrl(context.query)
  const ofAnyKey = filters.filter(({ tagk }) => tagk === '*').map(({ filter }) => filter)
  const predicate = allOf([
    metric === '' || metric === '*' ? ALWAYS : equals('measurement', metric),
    equals('field', VALUE_FIELD),
    predicateOfFilters(
      filters.filter(({ tagk }) => tagk !== '*'),
      limits,
    ),
  ])
  const bucket = await bucketForRead(context, defaultBucket)
  const all =
    bucket === undefined ? [] : await database.series({ bucket, range: ALL_TIME, predicate, signal })
  const found = all.filter(({ tags }) =>
    ofAnyKey.every((wanted) => tags.some(([, value]) => wanted === '*' || value === wanted)),
  )
  return exactJsonResponse(200, {
    type: 'LOOKUP',
    metric: metric || '*',
    tags: filters.map(({ tagk, filter }) => ({ key: tagk, value: filter })),
    limit,
    startIndex: 0,
    totalResults: found.length,
    results: found.slice(0, limit).map((series) => ({
      metric: series.measurement,
      tags: new Map(series.tags),
      tsuid: tsuidOf(series),
    })),
  })
}

function lookupOfUrl(query: URLSearchParams): Lookup {
  const selector = query.get('m')
  if (!selector) throw badQuery('Missing parameter m')
  return { ...parseSelector(selector), limit: countOf(query.get('limit') ?? '', 'limit') }
}

function lookupOfJson(body: JsonObject): Lookup {
  return {
    metric: body.string('metric') ?? '',
    filters: (body.objects('tags') ?? []).map((tag) =>
      filterOfTag(tag.string('key') || '*', tag.string('value') || '*', false),
    ),
    limit: countOf(body.scalar('limit') ?? '', 'limit'),
  }
}

/** Stable and distinct, as clients need. It cannot be queried by. */
export function tsuidOf({ measurement, tags }: SeriesKey): string {
  return bytesToHex(md5(new TextEncoder().encode(JSON.stringify([measurement, tags])))).toUpperCase()
}

function countOf(text: string, name: string): number {
  if (!/^\d*$/.test(text)) throw badQuery(`Unable to parse '${name}' as a number`)
  return Number(text) || DEFAULT_RESULTS
}

import type { ApiResponse, RouteContext } from '../../../api/http.js'
import { JsonObject } from '../../../api/json-object.js'
import { groupBy } from '../../../compute/collections/collections.js'
import { RawJson } from '../../../compute/text/format-json.js'
import type { FieldValue } from '../../../model/columns.js'
import type { InfluxError } from '../../../model/errors.js'
import { formatVendorJson } from '../../common/exact-json.js'
import { bucketForRead, queryBodyOf, resultsResponse } from '../http.js'
import { VALUE_FIELD } from '../protocols.js'
import { type Aggregator, aggregatorNamed, NONE } from './aggregators.js'
import { type Downsampling, parseDownsampling } from './downsample.js'
import { type Filter, filtersOf, predicateOfFilters } from './filters.js'
import { aggregate, groupNamer } from './groups.js'
import { type RateOptions, rateOf } from './rate.js'
import { TimelineReader } from './reader.js'
import { badQuery, bucketed, floorTo, type Timeline } from './timeline.js'
import { parseTime, periodOf } from './times.js'
import { jsonOfUrlQuery } from './url-form.js'

interface Subquery {
  readonly metric: string
  /** Undefined leaves each series by itself. */
  readonly aggregator: Aggregator | undefined
  readonly filters: readonly Filter[]
  readonly explicitTags: boolean
  readonly downsampling: Downsampling | undefined
  readonly rate: RateOptions | undefined
  /** What `showQuery` gives back. */
  readonly echo: Record<string, unknown>
}

const POINTS_A_SLICE = 4096

/** `GET` and `POST /api/query`. */
export async function query(context: RouteContext, defaultBucket: string): Promise<ApiResponse> {
  const body =
    context.request.method === 'POST'
      ? await queryBodyOf(context)
      : new JsonObject(jsonOfUrlQuery(context.query))
  if (body.boolean('delete')) throw badQuery('deleting through a query is not supported: use /api/v2/delete')
  const zone = body.string('timezone')
  const period = periodOf(parseTime(body.value('start'), zone), parseTime(body.value('end'), zone))
  const subqueries = (body.objects('queries') ?? []).map(subqueryOf)
  if (subqueries.length === 0) throw badQuery('Missing queries')
  const unit = body.boolean('msResolution') || context.query.has('ms') ? 1 : 1000
  const showsQuery = body.boolean('showQuery') || context.query.has('show_query')

  const bucket = await bucketForRead(context, defaultBucket)
  if (bucket === undefined) throw unknownMetric(subqueries[0].metric)
  const reader = new TimelineReader(context, bucket, period)
  const results: unknown[] = []
  for (const subquery of subqueries) {
    for (const timeline of await run(subquery, reader, unit)) {
      const { tags, aggregateTags = [] } = timeline
      results.push({
        metric: subquery.metric,
        tags: new Map(tags),
        aggregateTags,
        query: showsQuery ? subquery.echo : undefined,
        dps: await pointsAsJson(timeline, subquery, unit, reader),
      })
    }
  }
  return resultsResponse(results, context.signal)
}

/** A slice at a time, since one series may have millions. */
async function pointsAsJson(
  { times, values }: Timeline,
  { downsampling }: Subquery,
  unit: number,
  { context, pacer }: TimelineReader,
): Promise<RawJson> {
  const asArrays = context.query.has('arrays')
  const slices: string[] = []
  for (let from = 0; from < times.length; from += POINTS_A_SLICE) {
    const points = times.slice(from, from + POINTS_A_SLICE).map((time, at) => {
      const value = values[from + at]
      const text = formatVendorJson(downsampling?.fill === 'null' && Number.isNaN(value) ? null : value)
      return asArrays ? `[${Math.floor(time / unit)},${text}]` : `"${Math.floor(time / unit)}":${text}`
    })
    slices.push(points.join())
    if (pacer.due(points.length)) await pacer.pause()
  }
  return new RawJson(asArrays ? `[${slices.join()}]` : `{${slices.join()}}`)
}

function subqueryOf(json: JsonObject, index: number): Subquery {
  const metric = json.string('metric')
  const aggregator = json.string('aggregator')
  if (!metric) throw badQuery('Missing the metric; tsuids are not supported')
  if (!aggregator) throw badQuery('Missing the aggregation function')
  const filters = filtersOf(json)
  const downsample = json.string('downsample') ?? null
  const explicitTags = json.boolean('explicitTags') ?? false
  const rate = json.boolean('rate') ? rateOptionsOf(json.object('rateOptions')) : undefined
  const tags = new Map(
    filters.filter((filter) => filter.groupBy).map(({ tagk, type, filter }) => [tagk, `${type}(${filter})`]),
  )
  return {
    metric,
    aggregator: aggregator === NONE ? undefined : aggregatorNamed(aggregator),
    filters,
    explicitTags,
    downsampling: parseDownsampling(downsample ?? undefined),
    rate,
    echo: {
      index,
      metric,
      aggregator,
      downsample,
      rate: rate !== undefined,
      rateOptions: rate ?? null,
      explicitTags,
      filters,
      tags,
    },
  }
}

function rateOptionsOf(json: JsonObject): RateOptions {
  const numberAt = (key: string): number | undefined => {
    const value = json.scalar(key)
    if (Number.isNaN(Number(value ?? 0))) throw badQuery(`${key} must be a number`)
    return value === undefined || value === '' ? undefined : Number(value)
  }
  return {
    counter: json.boolean('counter'),
    counterMax: numberAt('counterMax'),
    resetValue: numberAt('resetValue'),
    dropResets: json.boolean('dropResets'),
  }
}

/** Filters, downsamples and rates each series, and then aggregates each group. */
async function run(subquery: Subquery, reader: TimelineReader, unit: number): Promise<Timeline[]> {
  const { metric, aggregator, filters, downsampling, rate } = subquery
  const { database, limits } = reader.context
  const predicate = predicateOfFilters(filters, limits)
  let timelines = await reader.read({ metric, field: VALUE_FIELD, predicate }, downsampling)
  if (timelines.length === 0 && !(await database.measurementNames(reader.bucket)).includes(metric)) {
    throw unknownMetric(metric)
  }
  if (subquery.explicitTags) {
    const keys = new Set(filters.map(({ tagk }) => tagk))
    timelines = timelines.filter(({ tags }) => tags.every(([key]) => keys.has(key)))
  }
  if (rate !== undefined) timelines = await reader.map(timelines, (timeline) => rateOf(timeline, rate))
  timelines = await reader.map(timelines, (timeline) => onePointPer(unit, timeline, aggregator))
  timelines = timelines.filter(({ times }) => times.length > 0)
  if (aggregator === undefined) return timelines

  const merged: Timeline[] = []
  for (const group of groupBy(timelines, groupNamer(filters)).values()) {
    merged.push(await aggregate(group, aggregator, reader.pacer))
  }
  return merged
}

/** An answer in seconds has room for one point a second, so the aggregator merges any more. */
function onePointPer(unit: number, timeline: Timeline, aggregator = aggregatorNamed('last')): Timeline {
  if (timeline.times.every((time) => time % unit === 0)) return timeline
  const reduce = (values: FieldValue[]): FieldValue => {
    const present = values.filter((value) => !Number.isNaN(value))
    return present.length > 1 ? aggregator.reduce(present) : (present[0] ?? Number.NaN)
  }
  return bucketed(timeline, (time) => floorTo(time, unit), reduce)
}

function unknownMetric(metric: string): InfluxError {
  return badQuery(`No such name for 'metrics': '${metric}'`)
}

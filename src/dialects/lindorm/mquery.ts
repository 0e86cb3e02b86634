import type { ApiResponse, RouteContext } from '../../api/http.js'
import type { JsonObject } from '../../api/json-object.js'
import { groupBy } from '../../compute/collections/collections.js'
import { allOf } from '../../model/predicate.js'
import type { MeasurementSchema } from '../../model/scan.js'
import { bucketForRead, queryBodyOf, resultsResponse } from '../opentsdb/http.js'
import { type Aggregator, aggregatorNamed, NONE } from '../opentsdb/query/aggregators.js'
import { type Downsampling, parseDownsampling } from '../opentsdb/query/downsample.js'
import { type Filter, filtersOf, predicateOfFilters } from '../opentsdb/query/filters.js'
import { aggregate, groupNamer } from '../opentsdb/query/groups.js'
import { deltaOf, rateOf } from '../opentsdb/query/rate.js'
import { TimelineReader } from '../opentsdb/query/reader.js'
import { badQuery, type Timeline } from '../opentsdb/query/timeline.js'
import { periodOf } from '../opentsdb/query/times.js'
import { parseCondition, parseWhere, type ValueTest } from './conditions.js'
import { ALL_FIELDS, fieldsNamed, nameOfSeries, pageOf, queryTimeOf, resultOf, tablesOf } from './tables.js'

/** One column of an answer. */
interface FieldQuery {
  readonly field: string
  readonly label: string
  /** Undefined leaves each series by itself. */
  readonly aggregator: Aggregator | undefined
  readonly downsampling: Downsampling | undefined
  readonly change: ((timeline: Timeline) => Timeline) | undefined
  /** Drops raw points. */
  readonly before: ValueTest | undefined
  /** Drops whole rows of the answer. */
  readonly after: ValueTest | undefined
}

/** `POST /api/mquery`. */
export async function mquery(context: RouteContext, defaultBucket: string): Promise<ApiResponse> {
  const body = await queryBodyOf(context)
  const start = queryTimeOf(body.value('start'), 'start')
  const period = periodOf(start?.milliseconds, queryTimeOf(body.value('end'), 'end')?.milliseconds)
  const wantsMilliseconds = Boolean(body.boolean('msResolution') || start?.isInMilliseconds)
  const subqueries = body.objects('queries') ?? []
  if (subqueries.length === 0) throw badQuery('Missing queries')

  const bucket = await bucketForRead(context, defaultBucket)
  const results: unknown[][] = []
  if (bucket !== undefined) {
    const reader = new TimelineReader(context, bucket, period)
    for (const subquery of subqueries) results.push(await run(subquery, reader, wantsMilliseconds))
  }
  return resultsResponse(results.flat(), context.signal)
}

async function run(
  subquery: JsonObject,
  reader: TimelineReader,
  wantsMilliseconds: boolean,
): Promise<unknown[]> {
  const metric = subquery.string('metric')
  const requested = subquery.objects('fields') ?? []
  if (!metric || requested.length === 0) throw badQuery('a subquery needs a metric and fields')
  const filters = filtersOf(subquery)
  const schema = await reader.context.database.schema(reader.bucket, metric)
  const columns = requested.flatMap((json) => fieldQueriesOf(json, subquery, schema))
  if (new Set(columns.map(({ aggregator }) => aggregator === undefined)).size > 1) {
    throw badQuery('either every field of a subquery has the aggregator none, or no field has')
  }

  const timelines: Map<string, Timeline>[] = []
  for (const column of columns) timelines.push(await readColumn(column, metric, filters, reader))
  const results: unknown[] = []
  let remaining = subquery.integer('globalLimit') || Number.POSITIVE_INFINITY
  for (const table of tablesOf(timelines)) {
    if (remaining === 0) break
    reader.rows.hold(table.rows.length * columns.length)
    const kept = table.rows.filter(({ cells }) =>
      columns.every(({ after }, at) => after?.(cells[at]) ?? true),
    )
    const rows = pageOf(pageOf(kept, subquery.integer('offset'), subquery.integer('limit')), 0, remaining)
    remaining -= rows.length
    results.push(resultOf({ ...table, rows }, { metric, schema, columns, wantsMilliseconds }))
    if (reader.pacer.due(table.rows.length)) await reader.pacer.pause()
  }
  return results
}

/** A field's own `rate`, `delta` and `dpValue` add to or replace those of its subquery. */
function fieldQueriesOf(json: JsonObject, subquery: JsonObject, schema: MeasurementSchema): FieldQuery[] {
  const name = json.string('field')
  const aggregator = json.string('aggregator')
  if (!name || !aggregator) throw badQuery('a field query needs a field and an aggregator')
  if (json.integer('top')) throw badQuery('top is not supported')
  const [rate, delta] = ['rate', 'delta'].map((key) => json.boolean(key) || subquery.boolean(key))
  if (rate && delta) throw badQuery('rate and delta cannot be used together')
  const [before, after] = ['preDpValue', 'dpValue'].map((key) => {
    const condition = json.string(key) || subquery.string(key)
    return condition ? parseCondition(condition) : undefined
  })
  const whereText = json.string('where')
  if (whereText && (name !== ALL_FIELDS || after)) throw badQuery('where needs the field *, and no dpValue')
  const where = whereText ? parseWhere(whereText) : undefined
  const alias = json.string('alias') ?? ''
  const common = {
    aggregator: aggregator === NONE ? undefined : aggregatorNamed(aggregator),
    downsampling: parseDownsampling(json.string('downsample')),
    change: rate ? (timeline: Timeline) => rateOf(timeline, {}) : delta ? deltaOf : undefined,
    before,
  }
  // No row has a value in a field that does not exist.
  const otherwise = where && !schema.fields.has(where.field) ? () => false : after
  return fieldsNamed(name, schema).map((field) => ({
    ...common,
    field,
    label: name === ALL_FIELDS ? alias + field : alias || field,
    after: field === where?.field ? where.test : otherwise,
  }))
}

async function readColumn(
  { field, aggregator, downsampling, change, before }: FieldQuery,
  metric: string,
  filters: readonly Filter[],
  reader: TimelineReader,
): Promise<Map<string, Timeline>> {
  const ofTags = predicateOfFilters(filters, reader.context.limits)
  const predicate = before ? allOf([ofTags, { kind: 'valueMatches', test: before }]) : ofTags
  let timelines = await reader.read({ metric, field, predicate }, downsampling)
  if (change !== undefined) timelines = await reader.map(timelines, change)
  const column = new Map<string, Timeline>()
  for (const [name, group] of groupBy(timelines, aggregator ? groupNamer(filters) : nameOfSeries)) {
    column.set(name, aggregator ? await aggregate(group, aggregator, reader.pacer) : group[0])
  }
  return column
}

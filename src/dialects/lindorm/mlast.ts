import type { ApiResponse, RouteContext } from '../../api/http.js'
import type { JsonObject } from '../../api/json-object.js'
import { bucketForRead, queryBodyOf, resultsResponse } from '../opentsdb/http.js'
import { tsuidOf } from '../opentsdb/metadata.js'
import { filtersOf, predicateOfFilters } from '../opentsdb/query/filters.js'
import { TimelineReader } from '../opentsdb/query/reader.js'
import { badQuery, type Timeline } from '../opentsdb/query/timeline.js'
import { periodOf } from '../opentsdb/query/times.js'
import {
  ALL_FIELDS,
  cellOf,
  fieldsNamed,
  type Heading,
  nameOfSeries,
  pageOf,
  queryTimeOf,
  resultOf,
  tablesOf,
  unitFor,
} from './tables.js'

/** `POST /api/query/mlast`: the newest points of each field. */
export async function mlast(context: RouteContext, defaultBucket: string): Promise<ApiResponse> {
  const body = await queryBodyOf(context)
  const limit = body.object('limit')
  const size = limit.integer('size') || 1
  if (size < 0) throw badQuery("a limit's size cannot be negative")
  // The Java client sends 0 for a time that was not set.
  const from = queryTimeOf(limit.value('from') || undefined, 'from')
  const until = queryTimeOf(body.value('timestamp') || undefined, 'timestamp')
  const period = periodOf(from?.milliseconds ?? 0, until?.milliseconds)
  const wantsMilliseconds = Boolean(body.boolean('msResolution') || until?.isInMilliseconds)
  const subqueries = body.objects('queries') ?? []
  if (subqueries.length === 0) throw badQuery('Missing queries')

  const bucket = await bucketForRead(context, defaultBucket)
  if (bucket === undefined) return resultsResponse([], context.signal)
  const reader = new TimelineReader(context, bucket, period)
  const results: unknown[][] = []
  for (const subquery of subqueries) {
    const metric = subquery.string('metric')
    const requested =
      subquery.value('fields') === ALL_FIELDS ? [ALL_FIELDS] : (subquery.strings('fields') ?? [])
    if (!metric || requested.length === 0) throw badQuery('a subquery needs a metric and fields')
    const schema = await context.database.schema(bucket, metric)
    const fields = requested.flatMap((name) => fieldsNamed(name, schema))
    const predicate = predicateOfFilters(filtersOf(subquery), context.limits)
    const timelines: Timeline[][] = []
    for (const field of fields) timelines.push(await reader.newest({ metric, field, predicate }, size))
    const heading = {
      metric,
      schema,
      columns: fields.map((field) => ({ field, label: field })),
      wantsMilliseconds,
    }
    results.push(
      body.boolean('tupleFormat') ? tuplesOf(timelines, heading, body) : pointsOf(timelines, heading, size),
    )
  }
  return resultsResponse(results.flat(), context.signal)
}

/** One entry for each series. */
function tuplesOf(timelines: Timeline[][], heading: Heading, body: JsonObject): unknown[] {
  const columns = timelines.map(
    (ofField) => new Map(ofField.map((timeline) => [nameOfSeries(timeline), timeline])),
  )
  return Array.from(tablesOf(columns), (table) => {
    const rows = pageOf(table.rows, body.integer('tupleOffset'), body.integer('tupleLimit'))
    return resultOf({ ...table, rows }, heading)
  })
}

/** One entry for each series and field. */
function pointsOf(timelines: Timeline[][], heading: Heading, size: number): unknown[] {
  const { metric, schema, columns, wantsMilliseconds } = heading
  return columns.flatMap(({ field }, column) =>
    timelines[column].map(({ tags, times, values }) => {
      const unit = unitFor(times, wantsMilliseconds)
      const dps = times.map((time, at): [number, unknown] => [time / unit, cellOf(values[at], field, schema)])
      const [timestamp, value] = dps[dps.length - 1]
      const tsuid = tsuidOf({ measurement: metric, tags })
      return {
        metric,
        field,
        timestamp,
        value,
        tags: new Map(tags),
        tsuid,
        dps: size > 1 ? new Map(dps) : undefined,
      }
    }),
  )
}

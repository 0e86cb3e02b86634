import type { ApiResponse, RouteContext } from '../api/http.js'
import { bucketNotFound, findBucket } from '../api/parameters.js'
import { Pacer } from '../compute/scheduling/pacer.js'
import type { Batch } from '../model/batch.js'
import type { SeriesKey } from '../model/series.js'
import { exactJsonResponse } from './common/exact-json.js'
import { readPoints } from './common/ingest.js'
import type { Point } from './common/point.js'
import { primaryTagOf } from './kaiwudb/primary-tag.js'
import { errorOfFailures, influxBatchOf, namedRequestOf } from './named.js'
import { childTableName2, childTableName3 } from './tdengine/child-table.js'

interface NotedSeries {
  readonly key: SeriesKey
  /** As its first point spells it. */
  readonly written: Pick<Point, 'measurement' | 'tags'>
  readonly fields: Set<string>
}

/** Where each series of a body would be stored, and what the vendors call it. Nothing is stored. */
export async function explainWrite(context: RouteContext): Promise<ApiResponse> {
  const { protocolName, rows } = await namedRequestOf(context)
  const pacer = new Pacer(context.signal)
  const distinct = new Map<string, NotedSeries>()
  const note = (
    key: SeriesKey,
    written: NotedSeries['written'],
    fields: readonly { name: string }[],
  ): void => {
    const identity = JSON.stringify(key)
    const series = distinct.get(identity) ?? { key, written, fields: new Set<string>() }
    distinct.set(identity, series)
    for (const { name } of fields) series.fields.add(name)
  }
  if (rows === undefined) {
    for (const { key, fields } of firstPoints(await influxBatchOf(context))) {
      note(key, key, fields)
      if (pacer.due(fields.length)) await pacer.pause()
    }
  } else {
    const failures = await readPoints(rows, context.limits, (point, key) => note(key, point, point.fields))
    if (failures.length > 0) throw errorOfFailures(failures, 0)
  }

  const name = context.query.get('bucket') ?? ''
  if (name === '') throw bucketNotFound()
  const all = Array.from(distinct.values(), (each) => ({ ...each, fields: [...each.fields] }))
  const allPaths = await context.database.pathsOf((await findBucket(context.database, name)) ?? name, all)
  const series: unknown[] = []
  for (const [at, { key, written, fields }] of all.entries()) {
    const paths = new Map(fields.map((field, column) => [field, allPaths[at][column]]))
    series.push({
      measurement: key.measurement,
      tags: new Map(key.tags),
      paths,
      tdengine2: childTableName2(written.measurement, written.tags),
      tdengine3: childTableName3(written.measurement, written.tags),
      kaiwudb: await primaryTagOf(written.tags, protocolName === 'line'),
    })
  }
  return exactJsonResponse(200, { series })
}

/** The first point of each series in each block, in the order of the request. */
function firstPoints(batch: Batch): { key: SeriesKey; fields: Batch[number]['fields'] }[] {
  return batch
    .flatMap(({ keys, fields, ordinals }) => {
      const firsts = new Map<SeriesKey, number>()
      for (const [row, key] of keys.entries()) if (!firsts.has(key)) firsts.set(key, ordinals[row])
      return Array.from(firsts, ([key, ordinal]) => ({ key, fields, ordinal }))
    })
    .sort((a, b) => a.ordinal - b.ordinal)
}

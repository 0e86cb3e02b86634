// A field may have another type in each shard. As in InfluxDB, a SELECT reads it as the type that prevails among the shards of
// its range. Numbers of the other shards are cast to that type, and their other values are null.

import type { Database } from '../../model/database.js'
import { allOf, equals, isOneOf } from '../../model/predicate.js'
import type { MeasurementSchema, Scope, TypePeriod } from '../../model/scan.js'
import { overlaps, type TimeRange } from '../../model/time.js'
import { prevailing } from '../expressions/types.js'

/** The schema as far as it concerns these shards. */
export function withinShards(schema: MeasurementSchema, shards: TimeRange): MeasurementSchema {
  return keepingPeriods(schema, (_, { range }) => overlaps(range, shards))
}

/** Leaves out the types in which the used fields have no point in the scope. Only a field that still has several is looked up. */
export async function withoutEmptyTypes(
  schema: MeasurementSchema,
  isUsed: (field: string) => boolean,
  { measurement, ...scope }: Omit<Scope, 'predicate'> & { readonly measurement: string },
  database: Database,
): Promise<MeasurementSchema> {
  const doubtful = [...schema.periods.keys()].filter(isUsed)
  if (doubtful.length === 0) return schema
  const predicate = allOf([equals('measurement', measurement), isOneOf('field', doubtful)])
  const series = await database.series({ ...scope, predicate })
  const found = new Set(series.map(({ field, type }) => `${type} ${field}`))
  return keepingPeriods(schema, (field, { type }) => !isUsed(field) || found.has(`${type} ${field}`))
}

/** A field that is left with one type has no periods any more. */
function keepingPeriods(
  schema: MeasurementSchema,
  keeps: (field: string, period: TypePeriod) => boolean,
): MeasurementSchema {
  if (schema.periods.size === 0) return schema
  const fields = new Map(schema.fields)
  const periods = new Map<string, TypePeriod[]>()
  for (const [field, all] of schema.periods) {
    const kept = all.filter((period) => keeps(field, period))
    const types = [...new Set(kept.map(({ type }) => type))]
    if (types.length > 0) fields.set(field, types.reduce(prevailing))
    if (types.length > 1) periods.set(field, kept)
  }
  return { ...schema, fields, periods }
}

import { entryOf } from '../../compute/collections/collections.js'
import { wholeShards } from '../../compute/time/shards.js'
import type { Bucket } from '../../model/bucket.js'
import { allOf, anyOf, equals, isOneOf, not } from '../../model/predicate.js'
import type { MeasurementSchema } from '../../model/scan.js'
import type { Series } from '../../model/series.js'
import type { TimeRange } from '../../model/time.js'
import type { QueryContext } from '../context.js'
import { bucketOf } from '../places.js'
import { isPattern, type Measurement, nodesOf, referencesOf } from '../syntax/ast.js'
import type { CheckedSelect } from './check.js'
import { withinShards, withoutEmptyTypes } from './shard-types.js'

/** The measurements that one name or regex in FROM stands for. */
export interface Measurements {
  readonly bucket: Bucket
  readonly schemas: ReadonlyMap<string, MeasurementSchema>
}

export type Catalog = ReadonlyMap<Measurement, Measurements>

/** What a SELECT asks of its schemas. */
interface Needs {
  readonly names: readonly string[]
  readonly allFields: boolean
  readonly allTags: boolean
}

/** The names that series were seen to have, and which therefore hold data. */
export class Sightings {
  readonly #seen = new Map<string, { readonly fields: Set<string>; readonly tagKeys: Set<string> }>()
  #last?: { readonly bucket: Bucket; readonly series: Series }

  of(bucket: Bucket, measurement: string): { readonly fields: Set<string>; readonly tagKeys: Set<string> } {
    const key = bucket.id + measurement
    const names = this.#seen.get(key) ?? { fields: new Set(), tagKeys: new Set() }
    this.#seen.set(key, names)
    return names
  }

  add(bucket: Bucket, series: Series): void {
    const last = this.#last
    if (last?.bucket === bucket && haveSameNames(last.series, series)) return
    this.#last = { bucket, series }
    const { fields, tagKeys } = this.of(bucket, series.measurement)
    fields.add(series.field)
    for (const [key] of series.tags) tagKeys.add(key)
  }
}

function haveSameNames(a: Series, b: Series): boolean {
  if (a.field !== b.field || a.measurement !== b.measurement || a.tags.length !== b.tags.length) return false
  return a.tags.every((tag, at) => tag[0] === b.tags[at][0])
}

/**
 * `named` is complete for the names that the SELECT spells out, which usually takes no round trip. `complete` is
 * so for its wildcards too. Either may have names that hold no data.
 */
export async function readCatalog(
  select: CheckedSelect,
  context: QueryContext,
  extent: 'named' | 'complete',
): Promise<Catalog> {
  const entries = measurementsIn(select).map(async ([source, needs]) => {
    const bucket = await bucketOf(source, context)
    const { name } = source
    const measurements =
      typeof name === 'string'
        ? [name]
        : [...(name.texts ?? (await context.database.measurementNames(bucket)).filter(name.test))]
    const names = extent === 'complete' && (needs.allFields || needs.allTags) ? undefined : needs.names
    const shards = wholeShards(select.reach, bucket)
    const schemas = measurements.map(
      async (each) =>
        [each, withinShards(await context.database.schema(bucket, each, names), shards)] as const,
    )
    return [source, { bucket, schemas: new Map(await Promise.all(schemas)) }] as const
  })
  return new Map(await Promise.all(entries))
}

export function hasWildcards(select: CheckedSelect): boolean {
  return measurementsIn(select).some(([, needs]) => needs.allFields || needs.allTags)
}

/** Takes out the names without data that a wildcard would show or that would hide a tag of the same name, and such types. */
export async function withoutEmptyNames(
  catalog: Catalog,
  select: CheckedSelect,
  seen: Sightings,
  context: QueryContext,
): Promise<Catalog> {
  const entries = measurementsIn(select).map(async ([source, needs]) => {
    const { bucket, schemas } = catalog.get(source) as Measurements
    const range = wholeShards(select.reach, bucket)
    const isUsed = (field: string): boolean => needs.allFields || needs.names.includes(field)
    const pruned = [...schemas].map(async ([measurement, schema]) => {
      const place = { bucket, measurement, range, signal: context.signal }
      const typed =
        schema.periods.size > 0 ? await withoutEmptyTypes(schema, isUsed, place, context.database) : schema
      return [measurement, await prune(typed, needs, place, seen, context)] as const
    })
    return [source, { bucket, schemas: new Map(await Promise.all(pruned)) }] as const
  })
  return new Map(await Promise.all(entries))
}

async function prune(
  schema: MeasurementSchema,
  needs: Needs,
  { bucket, measurement, range }: { bucket: Bucket; measurement: string; range: TimeRange },
  seen: Sightings,
  { database, signal }: QueryContext,
): Promise<MeasurementSchema> {
  const live = seen.of(bucket, measurement)
  const isDoubtfulTag = (key: string): boolean => needs.allTags && !live.tagKeys.has(key)
  const isDoubtfulField = (name: string): boolean =>
    !live.fields.has(name) && (needs.allFields || (schema.tagKeys.has(name) && needs.names.includes(name)))
  const [fields, tagKeys] = [
    [...schema.fields.keys()].filter(isDoubtfulField),
    [...schema.tagKeys].filter(isDoubtfulTag),
  ]
  if (fields.length + tagKeys.length === 0) return schema
  const doubtful = anyOf([isOneOf('field', fields), ...tagKeys.map((tag) => not(equals({ tag }, '')))])
  const predicate = allOf([equals('measurement', measurement), doubtful])
  for (const series of await database.series({ bucket, range, predicate, signal })) seen.add(bucket, series)
  return {
    ...schema,
    fields: new Map([...schema.fields].filter(([name]) => !isDoubtfulField(name))),
    tagKeys: new Set([...schema.tagKeys].filter((key) => !isDoubtfulTag(key))),
  }
}

export function sameCatalog(a: Catalog, b: Catalog): boolean {
  const describe = (catalog: Catalog): string =>
    JSON.stringify(
      [...catalog.values()].map(({ bucket, schemas }) => [
        bucket.id,
        [...schemas].map(([name, { fields, tagKeys }]) => [name, [...fields], [...tagKeys]]),
      ]),
    )
  return a === b || describe(a) === describe(b)
}

type NeededSource = readonly [Measurement, Needs]

const neededSources = new WeakMap<CheckedSelect, readonly NeededSource[]>()

function measurementsIn(select: CheckedSelect): readonly NeededSource[] {
  return entryOf(neededSources, select, () => [...findMeasurements(select)])
}

function* findMeasurements(select: CheckedSelect): Generator<NeededSource> {
  const fields = select.fields.map(({ expression }) => expression)
  const needs = {
    names: [...new Set([...fields, select.condition].flatMap(referencesOf).map(({ name }) => name))],
    allFields: fields.some((field) => nodesOf(field).some(isPattern)),
    allTags: fields.some(isPattern) || select.dimensions.some(isPattern),
  }
  for (const source of select.sources) {
    if (source.kind === 'select') yield* measurementsIn(source)
    else yield [source, needs]
  }
}

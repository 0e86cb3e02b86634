import { wholeShards } from '../../../compute/time/shards.js'
import type { Database } from '../../../model/database.js'
import { ALWAYS, type Predicate } from '../../../model/predicate.js'
import type { ListingRequest, Scope } from '../../../model/scan.js'
import { compareText } from '../../../model/series.js'
import { ALL_TIME } from '../../../model/time.js'
import { FluxError } from '../../errors.js'
import type { StepContext } from '../../plan/node.js'
import { Column } from '../../tables/column.js'
import { type Flow, flowOf } from '../../tables/flow.js'
import { NO_KEY } from '../../tables/group-key.js'
import { Table } from '../../tables/table.js'
import { subjectOf } from '../conditions.js'
import { textOf } from './predicate.js'
import { Reading, type Source } from './source.js'

type Topic = 'measurement' | 'field' | 'tag' | 'value'

function mentions(predicate: Predicate, topic: Topic): boolean {
  if ('operands' in predicate) return predicate.operands.some((operand) => mentions(operand, topic))
  if (predicate.kind === 'not') return mentions(predicate.operand, topic)
  if (!('subject' in predicate)) return topic === 'value'
  return topic === (typeof predicate.subject === 'string' ? predicate.subject : 'tag')
}

/** What InfluxDB lists from its index does not end where a field's type changes. */
function inAnyType(scope: Scope): Scope {
  return { ...scope, oneType: undefined }
}

/** Here InfluxDB also takes the shard that begins at the range's stop. */
function inWholeShards(scope: Scope): Scope {
  const { start, stop } = scope.range
  return { ...inAnyType(scope), range: wholeShards({ start, stop: stop + 1n }, scope.bucket) }
}

function sortedSet(texts: Iterable<string>): string[] {
  return [...new Set(texts)].sort(compareText)
}

/** One table with a `_value` column, made from names of series and not from their points. */
export abstract class Listing extends Reading {
  abstract override request(scope: Scope): ListingRequest

  protected abstract list(database: Database, request: ListingRequest): Promise<string[] | BigInt64Array>

  run(run: StepContext): Flow {
    if (mentions(this.source.predicate, 'value')) throw new FluxError('field values unsupported')
    return flowOf(async () => {
      const values = await this.list(run.context.environment.database, this.request(await this.scope(run)))
      return new Table(NO_KEY, [Column.of('_value', values)], values.length)
    })
  }
}

export class TagKeys extends Listing {
  request(scope: Scope): ListingRequest {
    return { ...(mentions(scope.predicate, 'field') ? scope : inWholeShards(scope)), listing: 'series' }
  }

  protected async list(database: Database, searched: Scope): Promise<string[]> {
    const isExact = mentions(searched.predicate, 'field')
    const series = await database.series(searched)
    const hasShards = async (): Promise<boolean> =>
      (await database.measurements({ ...searched, predicate: ALWAYS })).length > 0
    if (series.length === 0 && (isExact || !(await hasShards()))) return ['_start', '_stop']
    const keys = new Set(['_field', '_measurement'])
    for (const { tags } of series) for (const [key] of tags) keys.add(key)
    return ['_start', '_stop', ...sortedSet(keys)]
  }
}

export class TagValues extends Listing {
  constructor(
    source: Source,
    readonly label: string,
  ) {
    super(source)
  }

  /** A predicate on fields makes InfluxDB look at the points, and then a missing tag shows as an empty value. */
  request(scope: Scope): ListingRequest {
    const { label } = this
    const isExact = mentions(scope.predicate, 'field')
    if (label === '_measurement')
      return { ...(isExact ? scope : { ...inAnyType(scope), range: ALL_TIME }), listing: 'measurements' }
    if (isExact || (label === '_field' && mentions(scope.predicate, 'tag')))
      return { ...scope, listing: 'series' }
    return { ...inWholeShards(scope), listing: label === '_field' ? 'series' : { tag: label } }
  }

  protected async list(database: Database, { listing, ...scope }: ListingRequest): Promise<string[]> {
    if (listing === 'measurements') return database.measurements(scope)
    if (listing !== 'series') return database.tagValues(scope, listing.tag)
    return sortedSet((await database.series(scope)).map((series) => textOf(series, subjectOf(this.label))))
  }
}

/** Counts combinations of a measurement and tags, whatever their fields. */
export class Cardinality extends Listing {
  request(scope: Scope): ListingRequest {
    return { ...inAnyType(scope), listing: 'series' }
  }

  protected async list(database: Database, scope: Scope): Promise<BigInt64Array> {
    const series = await database.series(scope)
    const keys = new Set(series.map(({ measurement, tags }) => JSON.stringify([measurement, tags])))
    return BigInt64Array.of(BigInt(keys.size))
  }
}

import { wholeShards } from '../../compute/time/shards.js'
import { ALWAYS, allOf, isOneOf, type Predicate } from '../../model/predicate.js'
import type { Scope } from '../../model/scan.js'
import { compareText, type SeriesKey } from '../../model/series.js'
import { overlapOf, type TimeRange } from '../../model/time.js'
import type { Expression, Fill, Page } from '../syntax/ast.js'
import type { BoundSelect, StoredSource } from './bind.js'
import type { Interval } from './check.js'
import type { Execution } from './execution.js'
import { byGroup, groupOf, groupsPredicate } from './groups.js'
import type { Windows } from './windows.js'

/** The rows that a stage works on and how they are grouped: the clauses of a SELECT, as outer ones narrow them. */
export interface Selection {
  readonly sources: BoundSelect['sources']
  readonly condition?: Expression
  readonly range: TimeRange
  readonly interval?: Interval
  /** Present with an interval. */
  readonly windows?: Windows
  readonly tagKeys: readonly string[]
  readonly fill: Fill
  readonly descending: boolean
  /** SLIMIT and SOFFSET count the groups of the outermost query, which have these keys. */
  readonly series: Page & { readonly tagKeys: readonly string[] }
}

export function isOneGroup({ sources, tagKeys }: Selection): boolean {
  const [first] = sources
  return tagKeys.length === 0 && sources.length === 1 && first.kind === 'stored' && first.schemas.size === 1
}

export function withTagKeys(tagKeys: readonly string[], more: readonly string[]): string[] {
  return [...new Set([...tagKeys, ...more])].sort(compareText)
}

/** Points of the given fields that may meet the condition. */
export function scopeOf(
  source: StoredSource,
  fields: readonly string[],
  range: TimeRange,
  execution: Execution,
): Scope {
  const { bucket, schemas, condition } = source
  const { pushDown, signal } = execution.context
  const points = pushDown
    ? condition.pointPredicate(fields)
    : allOf([isOneOf('field', fields), condition.seriesPredicate])
  const predicate = allOf([isOneOf('measurement', schemas.keys()), points])
  return { bucket, range: overlapOf(range, execution.reach), predicate, signal }
}

export function narrowed<Request extends Scope>(request: Request, predicate: Predicate): Request {
  return { ...request, predicate: allOf([request.predicate, predicate]) }
}

/**
 * The groups that SLIMIT and SOFFSET leave. As in InfluxDB, they are counted for each measurement, whatever
 * fields they hold, and an SOFFSET without an SLIMIT leaves none.
 */
export async function seriesPagePredicate(
  source: StoredSource,
  { series }: Selection,
  execution: Execution,
): Promise<Predicate> {
  if (series.limit === 0 && series.offset === 0) return ALWAYS
  const { bucket, schemas, condition } = source
  const { database, signal } = execution.context
  const predicate = allOf([isOneOf('measurement', schemas.keys()), condition.seriesPredicate])
  const listed = await database.series({
    bucket,
    range: wholeShards(execution.reach, bucket),
    predicate,
    signal,
  })
  const groups = byGroup(
    listed.map((key) => ({ group: groupOf(key, series.tagKeys) })),
    false,
  )
    .map(([{ group }]) => group)
    .sort((a, b) => compareText(indexKeyOf(a), indexKeyOf(b)))
  const passed = new Map<string, number>()
  const kept = groups.filter(({ measurement }) => {
    const place = passed.get(measurement) ?? 0
    passed.set(measurement, place + 1)
    return place >= series.offset && place < series.offset + series.limit
  })
  return groupsPredicate(kept)
}

/** InfluxDB's index orders groups by this text. */
function indexKeyOf({ tags }: SeriesKey): string {
  const present = tags.filter(([, value]) => value !== '')
  return [...present.map(([key]) => key), ...present.map(([, value]) => value)].join('|')
}

import type { Pacer } from '../../../compute/scheduling/pacer.js'
import type { FieldValue } from '../../../model/columns.js'
import { compareText, type Tag } from '../../../model/series.js'
import type { Aggregator } from './aggregators.js'
import type { Filter } from './filters.js'
import { numberOf, type Timeline, unionOfTimes } from './timeline.js'

/** Names the group of a series by the values of the tags that the filters group by. */
export function groupNamer(filters: readonly Filter[]): (timeline: Timeline) => string {
  const keys = new Set(filters.filter(({ groupBy }) => groupBy).map(({ tagk }) => tagk))
  return ({ tags }) => JSON.stringify(tags.filter(([key]) => keys.has(key)))
}

/** Merges a group's series into one, with a point at each time that any of them has. */
export async function aggregate(
  group: readonly Timeline[],
  aggregator: Aggregator,
  pacer: Pacer,
): Promise<Timeline> {
  const times = unionOfTimes(group)
  const values: FieldValue[] = []
  /** For each series, its first point that is not yet past. */
  const next = new Uint32Array(group.length)
  for (const time of times) {
    const parts: FieldValue[] = []
    for (let member = 0; member < group.length; member++) {
      const timeline = group[member]
      const row = next[member]
      const value =
        timeline.times[row] === time
          ? timeline.values[next[member]++]
          : valueInGap(timeline, row, time, aggregator)
      if (value !== undefined && !Number.isNaN(value)) parts.push(value)
    }
    values.push(parts.length === 0 ? Number.NaN : aggregator.reduce(parts))
    if (pacer.due(group.length)) await pacer.pause()
  }
  return { ...tagsOfGroup(group), times, values }
}

/** Before its first point and after its last, a series has no value. */
function valueInGap(
  { times, values }: Timeline,
  next: number,
  time: number,
  { gaps }: Aggregator,
): FieldValue | undefined {
  if (gaps === 'skip' || next === 0 || next === times.length) return undefined
  const before = numberOf(values[next - 1])
  if (gaps === 'previous') return before
  return (
    before + ((time - times[next - 1]) * (numberOf(values[next]) - before)) / (times[next] - times[next - 1])
  )
}

/** The pairs that all share, and the keys that all have but with different values. */
export function tagsOfGroup(group: readonly Timeline[]): { tags: Tag[]; aggregateTags: string[] } {
  const others = group.slice(1).map(({ tags }) => new Map(tags))
  const common = group[0].tags.filter(([key]) => others.every((tags) => tags.has(key)))
  const tags = common.filter(([key, value]) => others.every((tags) => tags.get(key) === value))
  const differing = common.filter((tag) => !tags.includes(tag)).map(([key]) => key)
  const inherited = group.flatMap(({ aggregateTags = [] }) => aggregateTags)
  return { tags, aggregateTags: [...new Set([...differing, ...inherited])].sort(compareText) }
}

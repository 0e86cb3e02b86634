import { ALWAYS, allOf } from '../../../model/predicate.js'
import type { Chain, Rule } from '../../plan/chain.js'
import type { Step } from '../../plan/node.js'
import { Aggregate } from '../../transforms/aggregates.js'
import { Duplicate, PickColumns } from '../../transforms/columns.js'
import { Distinct, Keys } from '../../transforms/distinct.js'
import { Filter } from '../../transforms/filter.js'
import { Group } from '../../transforms/group.js'
import { Range } from '../../transforms/range.js'
import { Selector } from '../../transforms/selectors.js'
import { Limit, Sort, SortedLimit } from '../../transforms/sort.js'
import { isTotalName } from '../../transforms/total.js'
import { FillEmptyTables, Window } from '../../transforms/window.js'
import { type Stamp, WindowTotals } from '../../transforms/window-totals.js'
import { conditionsOf, withConditions } from '../conditions.js'
import { GroupSelectorRead, GroupTotalRead, type Reduction, WindowRead } from './aggregate-reads.js'
import { TagKeys, TagValues } from './listings.js'
import { knownValue, storagePredicate } from './predicate.js'
import { From, GroupRead, Read } from './reads.js'

/*
 * What InfluxDB's planner does to a query. Each of these rules can change the answer, and applications have seen
 * the changed one, so they apply where InfluxDB applies them, and only there.
 */

const mergeGroups: Rule = (chain) => chain.match(Group, Group) && chain.replace(2, chain.steps[0])

const dropTrivialFilter: Rule = (chain) => {
  const [filter] = chain.match(Filter) ?? []
  const conditions = filter && conditionsOf(filter.fn)
  const isTrivial = conditions?.all.length === 1 && knownValue(conditions.all[0], conditions.closure) === true
  return isTrivial ? chain.replace(1) : undefined
}

const readRange: Rule = (chain) => {
  const [{ range } = {}, from] = chain.match(Range, From) ?? []
  return (
    range &&
    from &&
    chain.replace(2, new Read({ bucket: from.bucket, bounds: range, range, predicate: ALWAYS }))
  )
}

const readFiltered: Rule = (chain) => {
  const [filter, read] = chain.match(Filter, Read) ?? []
  const conditions = filter && !filter.keepsEmpty ? conditionsOf(filter.fn) : undefined
  if (read === undefined || conditions === undefined) return undefined
  const predicates = conditions.all.map((condition) => storagePredicate(condition, conditions.closure))
  const rest = conditions.all.filter((_, at) => predicates[at] === undefined)
  if (rest.length === predicates.length) return undefined
  const predicate = allOf([read.source.predicate, ...predicates.flatMap((each) => each ?? [])])
  const remaining = rest.length === 0 ? [] : [new Filter(withConditions(conditions.closure, rest))]
  return chain.replace(2, read.with({ ...read.source, predicate }), ...remaining)
}

const readGroups: Rule = (chain) => {
  const [group, read] = chain.match(Group, Read) ?? []
  if (group?.mode !== 'by' || !read || group.columns.includes('_time') || group.columns.includes('_value'))
    return undefined
  const labels = new Set(group.columns.filter((label) => label !== '_start' && label !== '_stop'))
  return chain.replace(2, new GroupRead(read.source, [...labels]))
}

function keepsOnly({ keeps, columns }: PickColumns, label: string): boolean {
  return keeps && columns.length === 1 && columns[0] === label
}

const readTagKeys: Rule = (chain) => {
  const steps = chain.match(Distinct, PickColumns, Keys, Read)
  if (steps === undefined) return undefined
  const [{ column }, keep, keys, read] = steps
  return keepsOnly(keep, column) && keys.column === column
    ? chain.replace(4, new TagKeys(read.source))
    : undefined
}

const readTagValues: Rule = (chain) => {
  const steps = chain.match(Distinct, Group, PickColumns, Read)
  if (steps === undefined) return undefined
  const [{ column }, group, keep, read] = steps
  if (group.mode !== 'by' || group.columns.length > 0 || !keepsOnly(keep, column)) return undefined
  if (['_time', '_value', '_start', '_stop'].includes(column)) return undefined
  return chain.replace(4, new TagValues(read.source, column))
}

/** What the step computes, if storage can do that. */
export function reductionOf(step: Step): Reduction | undefined {
  if (step instanceof Selector) return step.column === '_value' ? step.name : undefined
  return step instanceof Aggregate && step.column === '_value' && isTotalName(step.name)
    ? step.name
    : undefined
}

function storageCanCut({ layout, hasUsualColumns }: Window): boolean {
  if (layout === undefined || !hasUsualColumns) return hasUsualColumns
  return layout.location.isUtc && !layout.offset.isNegative && layout.tiling !== undefined
}

const readAggregate: Rule = (chain) => {
  const [step, read] = chain.steps
  const reduction = reductionOf(step)
  if (reduction === undefined || !(read instanceof Read)) return undefined
  return chain.replace(2, new WindowRead(read, reduction, { layout: undefined, createEmpty: false }))
}

const readWindowAggregate: Rule = (chain) => {
  const [step, window, read] = chain.steps
  const reduction = reductionOf(step)
  if (!reduction || !(window instanceof Window) || !(read instanceof Read) || !storageCanCut(window))
    return undefined
  const { layout, createEmpty } = window
  return chain.replace(3, new WindowRead(read, reduction, { layout, createEmpty }))
}

const readGroupAggregate: Rule = (chain) => {
  const [step, before] = chain.steps
  const reduction = reductionOf(step)
  if (!reduction || !(before instanceof GroupRead) || reduction === 'mean') return undefined
  const read = isTotalName(reduction)
    ? new GroupTotalRead(before, reduction)
    : new GroupSelectorRead(before, reduction)
  return chain.replace(2, read)
}

const readFilledWindows: Rule = (chain) => {
  const [, read] = chain.match(FillEmptyTables, WindowRead) ?? []
  return read?.windows.layout && !read.windows.stamp
    ? chain.replace(2, read.with({ isFilled: true }))
    : undefined
}

/** The end of each window that the chain makes the time of its rows, if it then joins the windows again. */
function stampOf(chain: Chain): Stamp | undefined {
  const [window, duplicate] = chain.match(Window, Duplicate) ?? []
  if (!window?.hasUsualColumns || window.layout || window.createEmpty || duplicate?.target !== '_time')
    return undefined
  return duplicate.source === '_start' ? 'start' : duplicate.source === '_stop' ? 'stop' : undefined
}

const readStampedWindows: Rule = (chain) => {
  const stamp = stampOf(chain)
  const read = chain.steps[2]
  return stamp && read instanceof WindowRead && !read.windows.stamp
    ? chain.replace(3, read.with({ stamp }))
    : undefined
}

/** The steps that `aggregateWindow` makes with a function of one step. */
export interface WindowedSteps {
  readonly window: Window
  readonly reducer: Step
  readonly isFilled: boolean
  readonly stamp: Stamp
  readonly length: number
}

export function matchAggregateWindow(chain: Chain): WindowedSteps | undefined {
  const stamp = stampOf(chain)
  const isFilled = chain.steps[2] instanceof FillEmptyTables
  const length = isFilled ? 5 : 4
  const window = chain.steps[length - 1]
  if (stamp === undefined || !(window instanceof Window) || !window.hasUsualColumns) return undefined
  return { window, reducer: chain.steps[length - 2], isFilled, stamp, length }
}

const totalWindows =
  (isFilled: boolean): Rule =>
  (chain) => {
    const steps = matchAggregateWindow(chain)
    if (steps?.isFilled !== isFilled) return undefined
    const { window, reducer, stamp, length } = steps
    if (!window.layout || !(reducer instanceof Aggregate) || !isTotalName(reducer.name)) return undefined
    return chain.replace(
      length,
      new WindowTotals(window.layout, window.createEmpty, reducer.name, reducer.column, stamp),
    )
  }

const groupWindowTotals: Rule = (chain) => {
  const [, totals] = chain.match(Group, WindowTotals) ?? []
  if (totals === undefined || totals.feedsGroup) return undefined
  const { layout, createEmpty, name, column, stamp } = totals
  return chain.replacePrevious(new WindowTotals(layout, createEmpty, name, column, stamp, true))
}

const limitWhileSorting: Rule = (chain) => {
  const [limit, sort] = chain.match(Limit, Sort) ?? []
  return sort && limit?.offset === 0 ? chain.replace(2, new SortedLimit(sort.order, limit.count)) : undefined
}

/** By InfluxDB's names, under which a query can switch them off. */
export type NamedRules = Readonly<Record<string, Rule>>

/** In passes. */
export const RULES_OF_MEANING: readonly NamedRules[] = [
  { MergeGroupRule: mergeGroups },
  {
    RemoveTrivialFilterRule: dropTrivialFilter,
    PushDownRangeRule: readRange,
    PushDownFilterRule: readFiltered,
    PushDownGroupRule: readGroups,
    PushDownReadTagKeysRule: readTagKeys,
    PushDownReadTagValuesRule: readTagValues,
    PushDownBareAggregateRule: readAggregate,
    PushDownWindowAggregateRule: readWindowAggregate,
    PushDownGroupAggregateRule: readGroupAggregate,
    PushDownWindowForceAggregateRule: readFilledWindows,
    PushDownWindowAggregateByTimeRule: readStampedWindows,
    AggregateWindowRule: totalWindows(false),
    AggregateWindowCreateEmptyRule: totalWindows(true),
    groupWindowTotals,
    SortLimitRule: limitWhileSorting,
  },
]

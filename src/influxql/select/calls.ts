import { wholeShards } from '../../compute/time/shards.js'
import type { FieldType } from '../../model/columns.js'
import { allOf, isOneOf } from '../../model/predicate.js'
import { MIN_TIME, overlapOf } from '../../model/time.js'
import { invalid } from '../errors.js'
import { isForecast, isRanking, rankedTags, SIGNATURES, type Signature } from '../expressions/signatures.js'
import { isTag } from '../expressions/stored-condition.js'
import { typeOf } from '../expressions/types.js'
import { type Call, type Reference, referencesOf } from '../syntax/ast.js'
import { printExpression } from '../syntax/print.js'
import type { StoredSource } from './bind.js'
import { type Blocks, deferred, NO_BLOCKS, regroup } from './blocks.js'
import { reachBack } from './check.js'
import type { Execution } from './execution.js'
import { fillWindows } from './fill.js'
import { forecast } from './forecast.js'
import { integrate } from './integral.js'
import { endRequest, leadingRanges, showsFewWindows } from './leading-windows.js'
import { reduceParts, reduceWindows } from './reduce.js'
import { reducersOf } from './reducers.js'
import { type Selection, withTagKeys } from './selection.js'
import type { Wanted } from './stored-rows.js'
import { isSummarizable, spanOfPicks, summaryRows } from './summaries.js'
import { transform } from './transformations.js'

export interface CallSite {
  /** Columns that a selector takes along from the points that it picks. */
  readonly extras: readonly Reference[]
  /** A selector that is alone gives the time of its point, unless there are windows. */
  readonly keepsTime: boolean
  /** The SELECT has no other call, with which this one would share a read. */
  readonly isAlone: boolean
  /** No more rows than these are needed of any group. */
  readonly maxRows?: number
  readonly execution: Execution
  rowsOf(selection: Selection, wanted: Wanted): Blocks
}

/** The result of a function over series: its values, and then the extras. */
export function planCall(call: Call, selection: Selection, site: CallSite): Blocks {
  const { execution } = site
  const signature = SIGNATURES.get(call.name) as Signature
  if (!takesInput(call, signature, selection)) return refuseInput(call, selection, execution)
  const leading = planLeadingWindows(call, selection, site)
  if (leading) return leading
  let blocks: Blocks
  if (signature.role === 'transformation') blocks = planTransformation(call, selection, site)
  else if (call.name === 'integral') blocks = integrate(planInput(call, selection, site), call, selection)
  else if (isRanking(call)) blocks = planRanking(call, selection, site)
  else {
    const isStamped = call.name !== 'sample' && (!site.keepsTime || selection.windows !== undefined)
    blocks = planAggregate(call, selection, site, isStamped)
  }
  execution.steps.add(
    `compute ${printExpression(call)} for each group${selection.windows ? ' and window' : ''}`,
  )
  const isFilled = signature.role !== 'transformation' && !isRanking(call) && !UNFILLED.includes(call.name)
  return isFilled
    ? fillWindows(blocks, call, selection, site.maxRows ?? Number.POSITIVE_INFINITY, execution)
    : blocks
}

const UNFILLED = ['distinct', 'integral', 'sample']

/** Undefined unless a LIMIT leaves few of the windows of an aggregate that the store computes. */
function planLeadingWindows(call: Call, selection: Selection, site: CallSite): Blocks | undefined {
  const { maxRows, extras, isAlone, execution } = site
  const [[source], [field]] = [selection.sources, call.args]
  if (maxRows === undefined || !isAlone || extras.length > 0 || !showsFewWindows(selection, maxRows))
    return undefined
  if (source.kind !== 'stored' || field.kind !== 'reference') return undefined
  if (!isSummarizable(source, { name: call.name, field, extras, needsTime: false }, execution))
    return undefined
  execution.reads.push(() => endRequest(source, field, selection.range, selection.descending, execution))
  execution.steps.add(
    `compute ${printExpression(call)} only for the windows within the LIMIT, from the first point on`,
  )
  return deferred(async () => {
    const ranges = await leadingRanges(source, field, selection, maxRows, execution)
    if (ranges === undefined) return NO_BLOCKS
    // A source of its own keeps it from joining a read that has begun.
    const blocks = planAggregate(
      call,
      { ...selection, sources: [{ ...source }], range: ranges.read },
      site,
      true,
    )
    return fillWindows(blocks, call, { ...selection, range: ranges.filled }, maxRows, execution)
  })
}

/** A function of a name that a source lacks gives nothing, and so does one of a stored tag. */
function takesInput(call: Call, { input }: Signature, { sources }: Selection): boolean {
  const type = typeOf(call.args[0])
  const isAbsent =
    type === 'unknown' ||
    type === 'field' ||
    (type === 'tag' && sources.every(({ kind }) => kind === 'stored'))
  return isAbsent || input.includes(type === 'tag' ? 'string' : (type as FieldType))
}

/** As in InfluxDB, a function of the wrong type fails only where there are series for it to read. */
async function* refuseInput(call: Call, { sources, range }: Selection, execution: Execution): Blocks {
  const [argument] = call.args
  const [{ name }] = referencesOf(argument)
  const { database, signal } = execution.context
  async function hasSeries({ bucket, schemas, condition }: StoredSource): Promise<boolean> {
    const measurements = [...schemas.keys()].filter((each) => schemas.get(each)?.fields.has(name))
    const predicate = allOf([isOneOf('measurement', measurements), condition.seriesPredicate])
    const scope = { bucket, range: wholeShards(range, bucket), predicate, signal }
    return (await database.measurements(scope)).length > 0
  }
  for (const source of sources) {
    if (source.kind === 'stored' && !(await hasSeries(source))) continue
    const type = typeOf(argument)
    throw invalid(`unsupported ${call.name} iterator type: ${printExpression(argument)} is of type ${type}`)
  }
  yield* []
}

/** The first argument: the result of a call, or the points of a field. */
function planInput(
  { args: [input] }: Call,
  selection: Selection,
  site: CallSite,
  ignoresTies = false,
): Blocks {
  if (input.kind === 'call') return planCall(input, selection, { ...site, maxRows: undefined })
  return site.rowsOf(selection, {
    references: [input as Reference, ...site.extras],
    isDriven: true,
    ignoresTies,
  })
}

function planTransformation(call: Call, selection: Selection, site: CallSite): Blocks {
  const every = selection.interval?.every ?? 0n
  if (isForecast(call)) return forecast(planInput(call, selection, site), call, every, site.execution)
  // One window more lets the first one have a value.
  const lookBack = call.name === 'cumulative_sum' ? 0n : every
  // As in InfluxDB, that needs a lower bound: there is no window before the first time.
  if (lookBack > 0n && !selection.descending && selection.range.start === MIN_TIME) return NO_BLOCKS
  const range = reachBack(selection.range, lookBack, selection.descending)
  return transform(planInput(call, { ...selection, range }, site), call, selection)
}

/** With tags, `top` and `bottom` rank the best point of each combination of their values. */
function planRanking(call: Call, selection: Selection, site: CallSite): Blocks {
  const keys = rankedTags(call)
    .flatMap(referencesOf)
    .map(({ name }) => name)
  if (keys.length === 0) return planAggregate(call, selection, site, false)
  const { tagKeys, descending } = selection
  const extreme: Call = {
    kind: 'call',
    name: call.name === 'top' ? 'max' : 'min',
    args: call.args.slice(0, 1),
  }
  const best = planAggregate(extreme, { ...selection, tagKeys: withTagKeys(tagKeys, keys) }, site, false)
  const candidates = regroup([best], tagKeys, { descending }, site.execution)
  return reduceWindows(candidates, reducersOf(call, descending).whole, selection, false, site.execution)
}

function planAggregate(call: Call, selection: Selection, site: CallSite, isStamped: boolean): Blocks {
  const { part, whole } = reducersOf(call, selection.descending)
  const { extras, execution } = site
  const reduce = (blocks: Blocks): Blocks => reduceWindows(blocks, whole, selection, isStamped, execution)
  if (part === undefined) return reduce(planInput(call, selection, site))
  const fromPoints = (from: Selection): Blocks =>
    reduce(reduceParts(planInput(call, from, site, true), part, selection))

  const [source, ...others] = selection.sources
  const [field] = call.args
  if (source.kind !== 'stored' || others.length > 0 || field.kind !== 'reference')
    return fromPoints(selection)
  const aggregation = { name: call.name, field, extras, needsTime: !isStamped }
  if (!isSummarizable(source, aggregation, execution)) return fromPoints(selection)
  if (extras.every(isTag)) return reduce(summaryRows(source, selection, aggregation, execution))
  if (selection.windows !== undefined) return fromPoints(selection)

  // The store finds when the picked points are, and only that span is read for their other fields.
  const picks = reduceWindows(
    summaryRows(source, selection, { ...aggregation, extras: [] }, execution),
    whole,
    selection,
    false,
    execution,
  )
  execution.steps.add('read the other fields at the times of the picked points')
  return deferred(async () =>
    fromPoints({ ...selection, range: overlapOf(selection.range, await spanOfPicks(picks)) }),
  )
}

import { truncateTime } from '../../compute/time/shards.js'
import { ALL_TIME, overlapOf, type TimeRange } from '../../model/time.js'
import { invalid } from '../errors.js'
import { isTime, splitCondition } from '../expressions/condition.js'
import { type Clock, fold, parseTime } from '../expressions/fold.js'
import { isForecast, optionsOf, SIGNATURES } from '../expressions/signatures.js'
import { type Call, type Expression, isPattern, type Measurement, type Select } from '../syntax/ast.js'
import { checkFields, type Grouping } from './check-fields.js'

export interface Interval {
  readonly every: bigint
  readonly offset: bigint
}

/** A SELECT that makes sense whatever the data: folded, with its bounds on time and its interval set apart. */
export interface CheckedSelect extends Omit<Select, 'sources'> {
  readonly sources: readonly (Measurement | CheckedSelect)[]
  readonly timeName: string
  readonly range: TimeRange
  /** The range, and the windows before it that transformations may look back at. */
  readonly reach: TimeRange
  readonly interval?: Interval
}

interface Outer {
  readonly order: Select['order']
  readonly hasInterval: boolean
}

/** The names that InfluxDB keeps for its own listings, and what it says to use instead. */
const SYSTEM_SOURCES: ReadonlyMap<string, string> = new Map([
  ['_fieldKeys', 'SHOW FIELD KEYS'],
  ['_measurements', 'SHOW MEASUREMENTS'],
  ['_series', 'SHOW SERIES'],
  ['_tagKeys', 'SHOW TAG KEYS'],
  ['_tags', 'SHOW TAG VALUES'],
  ['_name', 'the appropriate meta command'],
  ['_tagKey', 'the appropriate meta command'],
])

export function checkSelect(select: Select, now: bigint, outer?: Outer): CheckedSelect {
  if (outer === undefined) refuseSystemSources(select)
  const clock = { now, zone: select.zone }
  const { range: stated, condition } = splitCondition(select.condition, clock)
  const { interval, dimensions } = splitDimensions(select.dimensions, clock)
  const grouping: Grouping = interval ? 'own' : outer?.hasInterval ? 'inherited' : 'none'
  const order = outer?.order ?? select.order ?? 'ASC'
  if (order !== (select.order ?? order))
    throw invalid('subqueries must be ordered in the same direction as the query itself')

  const isTimeField = ({ expression }: Select['fields'][number]): boolean =>
    expression.kind === 'reference' && expression.name === 'time'
  const fields = select.fields
    .filter((field) => !isTimeField(field))
    .map(({ expression, alias }) => ({ expression: fold(expression, {}), alias }))
  const calls = checkFields(
    fields.map(({ expression }) => expression),
    { grouping, limit: select.rows.limit },
  )
  if (calls.length === 0) {
    if (select.fill === 'none' || select.fill === 'linear')
      throw invalid(`fill(${select.fill}) must be used with a function`)
    if (interval) throw invalid('GROUP BY requires at least one aggregate function')
  }

  const range = interval && !outer ? untilNow(stated, now) : stated
  const lookBack =
    (interval?.every ?? 0n) * calls.map(windowsLookedBack).reduce((a, b) => (a > b ? a : b), 0n)
  const inner = { order, hasInterval: grouping !== 'none' }
  return {
    ...select,
    fields,
    sources: select.sources.map((source) =>
      source.kind === 'select' ? checkSelect(source, now, inner) : source,
    ),
    condition,
    dimensions,
    order,
    timeName: select.fields.findLast((field) => isTimeField(field) && field.alias)?.alias ?? 'time',
    range,
    reach: reachBack(range, lookBack, order === 'DESC'),
    interval,
  }
}

/** Windows that have no upper bound end now. */
export function untilNow(range: TimeRange, now: bigint): TimeRange {
  return range.stop === ALL_TIME.stop ? { ...range, stop: now + 1n } : range
}

/** Extends a range at the end where reading starts. */
export function reachBack({ start, stop }: TimeRange, length: bigint, descending: boolean): TimeRange {
  return overlapOf(ALL_TIME, descending ? { start, stop: stop + length } : { start: start - length, stop })
}

function refuseSystemSources({ sources }: Select): void {
  for (const source of sources) {
    if (source.kind === 'select' || typeof source.name !== 'string') continue
    const statement = SYSTEM_SOURCES.get(source.name)
    if (statement) throw invalid(`unable to use system source '${source.name}': use ${statement} instead`)
  }
}

function windowsLookedBack(call: Call): bigint {
  const signature = SIGNATURES.get(call.name)
  if (signature?.role !== 'transformation' || isForecast(call)) return 0n
  return signature.required === undefined ? 1n : (optionsOf(call)[0] as bigint)
}

function splitDimensions(
  given: readonly Expression[],
  clock: Clock,
): { interval?: Interval; dimensions: Expression[] } {
  const folded = given.map((dimension) => fold(dimension, clock))
  const dimensions = folded.filter((dimension) => dimension.kind !== 'call')
  const calls = folded.filter((dimension) => dimension.kind === 'call')
  if (dimensions.some(isTime)) throw invalid('time() is a function and expects at least one argument')
  if (dimensions.some((dimension) => dimension.kind !== 'reference' && !isPattern(dimension))) {
    throw invalid('only time and tag dimensions allowed')
  }
  if (calls.some(({ name }) => name !== 'time')) throw invalid('only time() calls allowed in dimensions')
  if (calls.length > 1) throw invalid('multiple time dimensions not allowed')
  return { dimensions, interval: calls.length === 0 ? undefined : intervalOf(calls[0], clock) }
}

function intervalOf({ args }: Call, { zone }: Clock): Interval | undefined {
  if (args.length < 1 || args.length > 2) throw invalid('time dimension expected 1 or 2 arguments')
  const [length, shift] = args
  if (length.kind !== 'literal' || length.type !== 'duration')
    throw invalid('time dimension must have duration argument')
  const every = length.value as bigint
  if (every <= 0n) return undefined
  if (shift === undefined) return { every, offset: 0n }
  if (shift.kind === 'literal') {
    const { type, value } = shift
    if (type === 'duration') return { every, offset: (value as bigint) % every }
    const time = type === 'time' ? (value as bigint) : parseTime(String(value), zone)
    if (time !== undefined) return { every, offset: time - truncateTime(time, every) }
  }
  throw invalid('time dimension offset must be duration or now()')
}

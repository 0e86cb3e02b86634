// Builds the SQL for reads, claims, deletes and TTLs, and sends nothing. A user's text enters a statement only as a
// quoted node or a quoted literal. A SELECT may ask for more than was selected where IoTDB needs that, but never for
// less.

import { ALL_TIME, floorDivide } from '../../model/time.js'
import { isExact } from '../patterns.js'
import type {
  Aggregation,
  Claim,
  Condition,
  Path,
  Pattern,
  Precision,
  RowSelection,
  Selection,
} from '../store.js'
import { formatPath, quoteNode } from './paths.js'
import { pastSchemaCache, type StatementSelection } from './schema-cache.js'
import { type Bounds, boundsOf } from './time-bounds.js'

export type PushedStatistic = Aggregation['statistics'][number]

/** Each statistic's call, up to the field's name. */
export const AGGREGATE_CALLS: Record<PushedStatistic, string> = {
  count: 'count(',
  sum: 'sum(',
  min: 'min_value(',
  max: 'max_value(',
  first: 'first_value(',
  last: 'last_value(',
  minTime: 'min_by(Time, ',
  maxTime: 'max_by(Time, ',
  firstTime: 'min_time(',
  lastTime: 'max_time(',
}

/** SELECT takes this name, even quoted, for a window's end. A field of that name is reached with a wildcard instead. */
const END_TIME = '__endTime'
/** IoTDB walks a condition recursively, so one with more comparisons is not sent. The caller tests the values anyway. */
const MOST_COMPARISONS = 64

/** Whether the statement does without ALIGN BY DEVICE. Then a test of values would have to hold for every path, also for one that matches nothing. */
export function isOneDevice({ devices, condition }: RowSelection): boolean {
  return devices.length === 1 && isExact(devices[0]) && condition === undefined
}

/** Whether a statement can begin where the range does. If not, rows before it would use up a LIMIT. */
export function canBeLimited({ range, descending }: RowSelection, precision: Precision): boolean {
  const from = descending ? 'stop' : 'start'
  return range[from] === ALL_TIME[from] || boundsOf(range, precision, from)[from] !== undefined
}

/** May give rows outside the range, and more than the limit. `items` replaces the list of fields. */
export function selectSql(
  selection: RowSelection,
  precision: Precision = 'ns',
  items = fieldList(selection),
): string {
  const { range, descending, limit = Number.POSITIVE_INFINITY } = selection
  const isLimited = limit < 2 ** 31 && canBeLimited(selection, precision)
  const bounds = boundsOf(range, precision, isLimited ? (descending ? 'stop' : 'start') : undefined)
  const isAligned = !isOneDevice(selection)
  return clauses(
    `SELECT ${items}`,
    fromClause(selection),
    whereClause(bounds, valueTest(selection)),
    descending && (isAligned ? 'ORDER BY DEVICE, TIME DESC' : 'ORDER BY TIME DESC'),
    isLimited && `LIMIT ${limit}`,
    isAligned && 'ALIGN BY DEVICE',
  )
}

export function withoutUpperBound(selection: Selection): Selection {
  return { ...selection, range: { start: selection.range.start, stop: ALL_TIME.stop } }
}

/**
 * May give points outside the range. A lower bound is never sent alone: for a series without a point after it, IoTDB
 * leaves a blank entry in its cache of last points, and then takes the next insert for the newest point, however late it is.
 */
export function lastSql(selection: Selection, precision: Precision = 'ns'): string {
  const bounds = boundsOf(selection.range, precision, 'stop')
  return clauses(
    `SELECT LAST ${fieldList(selection)}`,
    fromClause(selection),
    bounds.stop !== undefined && whereClause(bounds),
  )
}

/** What `lastSql` gives, but from the files and not from the cache. */
export function uncachedLastSql(selection: Selection, precision: Precision = 'ns'): string {
  const names = new Set(selection.fields?.map(quoteNode) ?? ['*'])
  const calls = Array.from(names, (name) => `last_value(${name}), max_time(${name})`)
  const bounds = boundsOf(selection.range, precision, 'stop')
  return clauses(`SELECT ${calls.join(', ')}`, fromClause(selection), whereClause(bounds), 'ALIGN BY DEVICE')
}

export function wantsOnlyFirst({ statistics }: Aggregation): boolean {
  return statistics.every((name) => name === 'first' || name === 'firstTime')
}

/** The range is sent as it is, so the driver first narrows a wide one to its data. */
export function aggregateSql(aggregation: Aggregation, precision: Precision = 'ns'): string {
  const { range, windows } = aggregation
  // If every call can stop at its first point and files overlap, IoTDB may give an empty window a later point.
  const mayStopEarly = windows && wantsOnlyFirst(aggregation)
  const statistics = mayStopEarly ? [...aggregation.statistics, 'count' as const] : aggregation.statistics
  const head = `SELECT ${callList(aggregation.fields, statistics)} ${fromClause(aggregation)}`
  if (windows === undefined) return clauses(head, whereClause(range), 'ALIGN BY DEVICE')
  const first = windows.origin + floorDivide(range.start - windows.origin, windows.every) * windows.every
  return clauses(
    head,
    first < range.start && whereClause({ start: range.start }),
    `GROUP BY ([${first}, ${range.stop}), ${windows.every}${precision})`,
    'ALIGN BY DEVICE',
  )
}

/** For statistics of the oldest point, which may lie outside the range. */
export function firstSql(aggregation: Aggregation, precision: Precision): string {
  const bounds = boundsOf(withoutUpperBound(aggregation).range, precision)
  const calls = callList(aggregation.fields, aggregation.statistics)
  return clauses(`SELECT ${calls}`, fromClause(aggregation), whereClause(bounds), 'ALIGN BY DEVICE')
}

/** How many points each series has within the bounds, and from when to when. */
export function coverageSql(selection: Selection, bounds: Bounds): string {
  const names = selection.fields?.map(quoteNode) ?? ['*']
  const calls = [...new Set(names)].map((name) => `count(${name}), min_time(${name}), max_time(${name})`)
  return clauses(`SELECT ${calls.join(', ')}`, fromClause(selection), whereClause(bounds), 'ALIGN BY DEVICE')
}

/**
 * How many points each series has within the bounds, and the time of the last. Series are removed on the strength of this, so it
 * relies on no cache.
 */
export function countsSql(
  selection: Selection & { readonly fields: readonly string[] },
  bounds: Bounds,
): string {
  const calls = selection.fields.map(quoteNode).map((name) => `count(${name}), max_time(${name})`)
  return clauses(
    `SELECT ${calls.join(', ')}`,
    fromClause({ ...selection, skipsSchemaCache: true }),
    whereClause(bounds),
    'ALIGN BY DEVICE',
  )
}

export function listDevicesSql(devices: Pattern): string {
  return `SHOW DEVICES ${formatPath(devices)}`
}

export function listChildrenSql(parents: Pattern): string {
  return `SHOW CHILD PATHS ${formatPath(parents)}`
}

export function listSeriesSql(series: Pattern): string {
  return `SHOW TIMESERIES ${formatPath(series)}`
}

export function claimSql({ device, name, alias }: Claim): string {
  return `CREATE TIMESERIES ${formatPath([...device, name])}(${quoteNode(alias)}) WITH DATATYPE=BOOLEAN`
}

export function deleteSql(series: readonly Pattern[], { start, stop }: Selection['range']): string {
  return `DELETE FROM ${series.map(formatPath).join(', ')} WHERE time >= ${start} AND time <= ${stop - 1n}`
}

export function ttlSql(path: Path, milliseconds: number): string {
  const below = `${formatPath(path)}.**`
  return milliseconds === 0 ? `UNSET TTL FROM ${below}` : `SET TTL TO ${below} ${BigInt(milliseconds)}`
}

function clauses(...parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join(' ')
}

function callList(fields: readonly string[], statistics: readonly PushedStatistic[]): string {
  const calls = [...new Set(fields)].flatMap((field) =>
    [...new Set(statistics)].map((statistic) => `${AGGREGATE_CALLS[statistic]}${quoteNode(field)})`),
  )
  return calls.join(', ')
}

function fieldList({ fields }: Selection): string {
  if (fields === undefined) return '*'
  return Array.from(new Set(fields), (field) => (field === END_TIME ? `${field}*` : quoteNode(field))).join(
    ', ',
  )
}

function fromClause({ devices, skipsSchemaCache }: StatementSelection): string {
  return `FROM ${[...new Set((skipsSchemaCache ? pastSchemaCache(devices) : devices).map(formatPath))].join(', ')}`
}

function whereClause({ start, stop }: Bounds, test?: string): string | undefined {
  const tests = [start !== undefined && `time >= ${start}`, stop !== undefined && `time < ${stop}`, test]
  return tests.some(Boolean) ? `WHERE ${tests.filter(Boolean).join(' AND ')}` : undefined
}

function valueTest({ condition, fields }: RowSelection): string | undefined {
  if (condition === undefined || fields === undefined || fields[0] === END_TIME) return undefined
  return sizeOf(condition) > MOST_COMPARISONS ? undefined : formatCondition(condition, quoteNode(fields[0]))
}

/** Counts the comparisons. An empty `and` or `or` has no SQL, so it counts as infinite, which keeps it from being sent. */
function sizeOf(condition: Condition): number {
  if (condition.kind === 'value') return 1
  return condition.operands.reduce((sum, operand) => sum + sizeOf(operand), 0) || Number.POSITIVE_INFINITY
}

function formatCondition(condition: Condition, field: string): string {
  if (condition.kind === 'value')
    return `${field} ${condition.comparison} ${formatLiteral(condition.operand)}`
  const operands = condition.operands.map((operand) => formatCondition(operand, field))
  return `(${operands.join(` ${condition.kind.toUpperCase()} `)})`
}

function formatLiteral(value: number | bigint | string | boolean): string {
  if (typeof value === 'string') return `'${value.replaceAll("'", "''")}'`
  // Bare digits would be read as an INT64, which a large float overflows.
  return typeof value === 'number' ? String(value).replace(/^-?\d+$/, '$&.0') : String(value)
}

import type { FieldValue } from '../../model/columns.js'
import type { MeasurementSchema } from '../../model/scan.js'
import { compareText, type Tag } from '../../model/series.js'
import { quote } from '../common/errors.js'
import { integerOf } from '../common/numbers.js'
import { tagsOfGroup } from '../opentsdb/query/groups.js'
import { badQuery, type Timeline, unionOfTimes } from '../opentsdb/query/timeline.js'
import { parseTime } from '../opentsdb/query/times.js'
import { COMPLEX_TYPES, unitOf } from './protocol.js'

export const ALL_FIELDS = '*'

export interface LindormRow {
  /** In milliseconds. */
  readonly time: number
  readonly cells: (FieldValue | null)[]
}

/** The fields of one series or group, side by side. */
export interface Table {
  readonly tags: readonly Tag[]
  readonly aggregateTags: readonly string[]
  readonly rows: LindormRow[]
}

export interface QueryTime {
  readonly milliseconds: number
  readonly isInMilliseconds: boolean
}

export function queryTimeOf(given: unknown, name: string): QueryTime | undefined {
  const count = typeof given === 'number' || typeof given === 'string' ? integerOf(String(given)) : undefined
  const unit = count === undefined ? 's' : unitOf(count)
  if (unit === undefined) throw badQuery(`Invalid timestamp: ${name} is ${quote(String(given))}`)
  const milliseconds = parseTime(given)
  return milliseconds === undefined ? undefined : { milliseconds, isInMilliseconds: unit === 'ms' }
}

/** A field's name, or for `*` every field of the metric. */
export function fieldsNamed(name: string, { fields }: MeasurementSchema): string[] {
  return name === ALL_FIELDS ? [...fields.keys()].sort(compareText) : [name]
}

export function nameOfSeries({ tags }: Timeline): string {
  return JSON.stringify(tags)
}

/** Joins columns by time. Each column maps the name of a series or a group to its timeline. */
export function* tablesOf(columns: readonly ReadonlyMap<string, Timeline>[]): Generator<Table> {
  const names = new Set(columns.flatMap((column) => [...column.keys()]))
  for (const name of [...names].sort(compareText)) {
    const timelines = columns.map((column) => column.get(name))
    const present = timelines.filter((timeline) => timeline !== undefined)
    const next = new Uint32Array(columns.length)
    const rows = unionOfTimes(present).map((time) => ({
      time,
      cells: timelines.map((timeline, at) =>
        timeline?.times[next[at]] === time ? timeline.values[next[at]++] : null,
      ),
    }))
    yield { ...tagsOfGroup(present), rows }
  }
}

/** The rows from `offset`, and at most `limit` of them unless that is 0. */
export function pageOf(rows: LindormRow[], offset = 0, limit = 0): LindormRow[] {
  if (offset < 0 || limit < 0) throw badQuery('a limit or an offset cannot be negative')
  return rows.slice(offset, limit === 0 ? undefined : offset + limit)
}

/** A time does not remember the unit that it was written in, so seconds are used wherever they lose nothing. */
export function unitFor(times: readonly number[], wantsMilliseconds: boolean): number {
  return wantsMilliseconds || times.some((time) => time % 1000 !== 0) ? 1 : 1000
}

/** A value as the client wrote it. */
export function cellOf(value: FieldValue | null, field: string, schema: MeasurementSchema): unknown {
  if (typeof value !== 'string') return Number.isNaN(value) ? null : value
  const type = schema.declared.get(field) ?? ''
  return COMPLEX_TYPES.has(type) ? { type, content: value } : value
}

export interface Heading {
  readonly metric: string
  readonly schema: MeasurementSchema
  readonly columns: readonly { readonly field: string; readonly label: string }[]
  readonly wantsMilliseconds: boolean
}

export function resultOf({ tags, aggregateTags, rows }: Table, heading: Heading): unknown {
  const { metric, schema, columns } = heading
  const unit = unitFor(
    rows.map(({ time }) => time),
    heading.wantsMilliseconds,
  )
  return {
    metric,
    tags: new Map(tags),
    // The Java client reads one spelling here and the other from /api/query.
    aggregatedTags: aggregateTags,
    aggregateTags,
    columns: ['timestamp', ...columns.map(({ label }) => label)],
    values: rows.map(({ time, cells }) => [
      time / unit,
      ...cells.map((cell, at) => cellOf(cell, columns[at].field, schema)),
    ]),
  }
}

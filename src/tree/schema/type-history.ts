// As in InfluxDB, a field has one type in each shard and may have another in the next. Its history divides all time into
// periods of one type. Each type has a node of its own, which is read only within that type's periods. A period reaches
// over shards without points too, so a history grows with the changes of type and not with the number of shards.

import type { FieldSpec } from '../../model/batch.js'
import { ALL_TIME, contains, isWithin, overlapOf, overlaps, type TimeRange } from '../../model/time.js'

export type TypeSpec = Omit<FieldSpec, 'name'>

/** A type, and the times that have it or are to get it, in nanoseconds. */
export interface TypedRange extends TypeSpec {
  readonly range: TimeRange
}

export interface Period extends TypedRange {
  /** Numbers the type's node, from 1. */
  readonly generation: number
}

export interface TypeHistory {
  /** Oldest first and without gaps. Neighbours differ in type. */
  readonly periods: readonly Period[]
  /** The highest that was ever given out. */
  readonly generations: number
  /** Someone is trying to change the type at these times. Any write into them calls that off. */
  readonly attempt?: { readonly id: string; readonly spans: readonly TimeRange[] }
}

/** The record of a field that has one type for all time. Every release knows it. */
export interface TypeRevision extends TypeSpec {
  readonly kind: 'type'
  readonly measurement: string
  readonly field: string
  readonly generation: number
  /** The id of an attempt that concerns all time. */
  readonly retirement?: string
}

/** The record of any other history, under the same key. Its times are decimal digits. */
export interface PeriodsRevision {
  readonly kind: 'types'
  readonly measurement: string
  readonly field: string
  /** Each lasts until the next one starts. */
  readonly periods: readonly (Omit<Period, 'range'> & { readonly start: string })[]
  readonly generations: number
  readonly attempt?: { readonly id: string; readonly spans: readonly (readonly [string, string])[] }
}

export function isSameType(a: TypeSpec, b: TypeSpec): boolean {
  return (
    a.type === b.type && (a.declared === undefined || b.declared === undefined || a.declared === b.declared)
  )
}

export function steadyHistory({ type, declared }: TypeSpec, generation: number): TypeHistory {
  return { periods: [{ range: ALL_TIME, type, declared, generation }], generations: generation }
}

export function historyFrom(revision: TypeRevision | PeriodsRevision): TypeHistory {
  if (revision.kind === 'type') {
    const { generation, retirement: id } = revision
    return { ...steadyHistory(revision, generation), attempt: id ? { id, spans: [ALL_TIME] } : undefined }
  }
  const { periods, generations, attempt } = revision
  return {
    periods: periods.map(({ start, ...period }, at) => ({
      range: { start: BigInt(start), stop: BigInt(periods[at + 1]?.start ?? ALL_TIME.stop) },
      ...period,
    })),
    generations,
    attempt: attempt && {
      id: attempt.id,
      spans: attempt.spans.map(([start, stop]) => ({ start: BigInt(start), stop: BigInt(stop) })),
    },
  }
}

/** It takes the form that every release knows wherever that can say it all. */
export function revisionFrom(
  measurement: string,
  field: string,
  { periods, generations, attempt }: TypeHistory,
): TypeRevision | PeriodsRevision {
  const [{ type, declared, generation }] = periods
  if (
    periods.length === 1 &&
    generation === generations &&
    (!attempt || contains(attempt.spans[0], ALL_TIME))
  )
    return { kind: 'type', measurement, field, type, declared, generation, retirement: attempt?.id }
  return {
    kind: 'types',
    measurement,
    field,
    periods: periods.map(({ range, ...period }) => ({ start: String(range.start), ...period })),
    generations,
    attempt: attempt && {
      id: attempt.id,
      spans: attempt.spans.map(({ start, stop }) => [String(start), String(stop)]),
    },
  }
}

/** The periods that reach into the range, cut to it. */
export function periodsIn<Each extends TypedRange>(periods: readonly Each[], range: TimeRange): Each[] {
  return periods
    .filter((period) => overlaps(period.range, range))
    .map((period) =>
      contains(range, period.range) ? period : { ...period, range: overlapOf(period.range, range) },
    )
}

export function periodAt<Each extends TypedRange>(periods: readonly Each[], time: bigint): Each {
  return periods.findLast(({ range }) => range.start <= time) ?? periods[0]
}

/** Whether any of the times lies in one of the periods. */
export function reachesInto(times: BigInt64Array, periods: readonly TypedRange[]): boolean {
  if (periods.length === 0 || times.length === 0) return false
  let [start, last] = [times[0], times[0]]
  for (const time of times) {
    if (time < start) start = time
    else if (time > last) last = time
  }
  return periodsIn(periods, { start, stop: last + 1n }).some(({ range }) =>
    times.some((time) => isWithin(time, range)),
  )
}

/** The history once these times have their new types, without its attempt. A type that it has elsewhere keeps its node. */
export function withTypes(history: TypeHistory, changes: readonly TypedRange[]): TypeHistory {
  let { periods, generations } = history
  for (const { range, type, declared } of changes) {
    const known = periods.find((period) => isSameType(period, { type, declared }))
    periods = joined([
      ...periodsIn(periods, { start: ALL_TIME.start, stop: range.start }),
      { ...(known ?? { type, declared, generation: ++generations }), range },
      ...periodsIn(periods, { start: range.stop, stop: ALL_TIME.stop }),
    ])
  }
  return { periods, generations }
}

function joined(periods: readonly Period[]): Period[] {
  const all: Period[] = []
  for (const period of periods) {
    const before = all.at(-1)
    if (before?.generation !== period.generation) all.push(period)
    else all[all.length - 1] = { ...before, range: { start: before.range.start, stop: period.range.stop } }
  }
  return all
}

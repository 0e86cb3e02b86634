// What a check is. It is stored and shown in this form, which is that of InfluxDB's API.

import type { JsonObject } from '../../api/json-object.js'
import {
  durationIn,
  type Interval,
  intervalIn,
  invalid,
  type Level,
  levelIn,
  type Named,
  namedIn,
  type Tag,
  tagFrom,
} from './members.js'

/** Only the text counts. The rest is kept for the editor that made it. */
interface Query {
  readonly text: string
  readonly editMode: string
  readonly name: string
  readonly builderConfig: object
}

export type Threshold = { readonly level: Level; readonly allValues: boolean } & (
  | { readonly type: 'greater' | 'lesser'; readonly value: number }
  /** A bound of 0 is left out. */
  | { readonly type: 'range'; readonly min?: number; readonly max?: number; readonly within: boolean }
)

interface GeneratedCheck extends Named, Interval {
  readonly query: Query
  readonly statusMessageTemplate: string
  readonly tags: readonly Tag[] | null
}

export interface ThresholdCheck extends GeneratedCheck {
  readonly type: 'threshold'
  readonly thresholds: readonly Threshold[] | null
}

export interface DeadmanCheck extends GeneratedCheck {
  readonly type: 'deadman'
  /** A series is dead when its last point is older than this. */
  readonly timeSince: string
  /** It is forgotten when its last point is older than this. */
  readonly staleTime: string
  readonly reportZero: boolean
  readonly level: Level
}

/** Its query is the whole script. */
export interface CustomCheck extends Named {
  readonly type: 'custom'
  readonly query: Query
}

export type Check = ThresholdCheck | DeadmanCheck | CustomCheck

export function checkFrom(body: JsonObject): Check {
  const type = body.string('type') ?? ''
  if (type !== 'threshold' && type !== 'deadman' && type !== 'custom')
    throw invalid(`invalid check type ${type}`)
  const base = { ...namedIn(body, 'Check'), query: queryFrom(body.object('query')) }
  if (type === 'custom') return { type, ...base }
  const generated = {
    ...base,
    ...intervalIn(body, 'Check'),
    statusMessageTemplate: body.string('statusMessageTemplate') ?? '',
    tags: body.objects('tags')?.map(tagFrom) ?? null,
  }
  if (type === 'threshold') {
    const thresholds = body.objects('thresholds')?.map(thresholdFrom)
    return { type, ...generated, thresholds: thresholds?.length ? thresholds : null }
  }
  const [timeSince, staleTime] = [durationIn(body, 'timeSince'), durationIn(body, 'staleTime')]
  if (!timeSince || !staleTime) throw invalid('a deadman check needs timeSince and staleTime')
  const reportZero = body.boolean('reportZero') ?? false
  return { type, ...generated, timeSince, staleTime, reportZero, level: statusLevelIn(body) }
}

function thresholdFrom(json: JsonObject): Threshold {
  const type = json.string('type') ?? ''
  const base = { allValues: json.boolean('allValues') ?? false, level: statusLevelIn(json) }
  if (type === 'greater' || type === 'lesser') return { type, ...base, value: json.number('value') ?? 0 }
  if (type !== 'range') throw invalid(`invalid threshold type ${type}`)
  const [min, max] = [json.number('min') || undefined, json.number('max') || undefined]
  if ((min ?? 0) > (max ?? 0)) throw invalid("range threshold min can't be larger than max")
  return { type, ...base, min, max, within: json.boolean('within') ?? false }
}

function statusLevelIn(json: JsonObject): Level {
  const level = levelIn(json, 'level')
  if (level === undefined || level === 'UNKNOWN' || level === 'ANY')
    throw invalid('the level of a check must be OK, INFO, WARN or CRIT')
  return level
}

function queryFrom(json: JsonObject): Query {
  const builder = json.object('builderConfig')
  const window = builder.object('aggregateWindow')
  return {
    text: json.string('text') ?? '',
    editMode: json.string('editMode') ?? '',
    name: json.string('name') ?? '',
    builderConfig: {
      buckets: builder.strings('buckets') ?? [],
      tags: (builder.objects('tags') ?? []).map((tag) => ({
        key: tag.string('key') ?? '',
        values: tag.strings('values') ?? null,
        aggregateFunctionType: tag.string('aggregateFunctionType') ?? '',
      })),
      functions: (builder.objects('functions') ?? []).map((each) => ({ name: each.string('name') ?? '' })),
      aggregateWindow: {
        period: window.string('period') ?? '',
        fillValues: window.boolean('fillValues') ?? false,
      },
    },
  }
}

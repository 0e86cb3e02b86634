// What a notification rule is. It is stored and shown in this form, which is that of InfluxDB's API.

import type { JsonObject } from '../../api/json-object.js'
import { idFrom } from '../../api/parameters.js'
import { parseRfc3339 } from '../../compute/time/rfc3339.js'
import { endpointTypeIn } from './endpoint.js'
import {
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

const OPERATORS = ['equal', 'notequal', 'equalregex', 'notequalregex'] as const

export interface TagRule extends Tag {
  readonly operator: (typeof OPERATORS)[number]
}

/** Without a previous level, every status at the current one matches. With one, only a change does. */
export interface StatusRule {
  readonly currentLevel: Level
  readonly previousLevel: Level | null
}

interface RuleBase extends Named, Interval {
  readonly endpointID: string
  readonly statusRules: readonly StatusRule[]
  readonly tagRules?: readonly TagRule[]
  readonly runbookLink: string
  /** As in InfluxDB, these three are kept and have no effect. */
  readonly sleepUntil?: string
  readonly limit?: number
  readonly limitEvery?: number
}

export type Rule = RuleBase &
  (
    | { readonly type: 'http' }
    | { readonly type: 'slack'; readonly channel: string; readonly messageTemplate: string }
    | { readonly type: 'pagerduty'; readonly messageTemplate: string }
  )

const TITLE = 'Notification Rule'

export function ruleFrom(body: JsonObject): Rule {
  const type = endpointTypeIn(body, 'notification')
  const endpointId = body.string('endpointID')
  if (!endpointId) throw invalid(`${TITLE} EndpointID is invalid`)
  const statusRules = body.objects('statusRules')?.map(statusRuleFrom) ?? []
  if (statusRules.length === 0) throw invalid('a notification rule needs at least one status rule')
  const tagRules = body.objects('tagRules')?.map(tagRuleFrom)
  const base = {
    ...namedIn(body, TITLE),
    ...intervalIn(body, TITLE),
    endpointID: idFrom(endpointId),
    statusRules,
    tagRules: tagRules?.length ? tagRules : undefined,
    runbookLink: body.string('runbookLink') ?? '',
    ...idleMembersIn(body),
  }
  if (type === 'http') return { type, ...base }
  const messageTemplate = body.string('messageTemplate')
  if (!messageTemplate) throw invalid(`a ${type} rule needs a messageTemplate`)
  if (type === 'pagerduty') return { type, ...base, messageTemplate }
  return { type, ...base, messageTemplate, channel: body.string('channel') ?? '' }
}

/** Whether a status with just these tags would pass the rule's tests for equality. */
export function matchesTags({ tagRules = [] }: Rule, tags: readonly Tag[]): boolean {
  return tagRules.every(({ key, value, operator }) =>
    tags.some((tag) => tag.key === key && operator === (tag.value === value ? 'equal' : 'notequal')),
  )
}

function statusRuleFrom(json: JsonObject): StatusRule {
  const currentLevel = levelIn(json, 'currentLevel')
  if (currentLevel === undefined) throw invalid('a status rule needs a currentLevel')
  return { currentLevel, previousLevel: levelIn(json, 'previousLevel') ?? null }
}

function tagRuleFrom(json: JsonObject): TagRule {
  const operator = OPERATORS.find((each) => each === (json.string('operator') ?? 'equal'))
  if (operator === undefined)
    throw invalid(`unrecognized operator: it must be one of ${OPERATORS.join(', ')}`)
  return { ...tagFrom(json), operator }
}

function idleMembersIn(body: JsonObject): Pick<RuleBase, 'sleepUntil' | 'limit' | 'limitEvery'> {
  const sleepUntil = body.string('sleepUntil')
  if (sleepUntil !== undefined && parseRfc3339(sleepUntil) === undefined)
    throw invalid('sleepUntil is not a valid RFC 3339 time')
  const [limit, limitEvery] = [body.integer('limit'), body.integer('limitEvery')]
  if ((limit ?? limitEvery) !== undefined && Math.min(limit ?? 0, limitEvery ?? 0) <= 0)
    throw invalid('if limit is set, limit and limitEvery must be larger than 0')
  return { sleepUntil, limit, limitEvery }
}

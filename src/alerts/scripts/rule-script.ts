// Writes the script of a rule's task. A run looks at the statuses from its time less `every` up to its time, so each
// status belongs to one run. It sends those that match, and logs them in the `_monitoring` bucket.

import { compileRegex } from '../../compute/text/regex.js'
import { stringLiteral } from '../../flux/syntax/literals.js'
import { messageOf } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import type { Endpoint } from '../definitions/endpoint.js'
import { invalid } from '../definitions/members.js'
import type { Rule, StatusRule, TagRule } from '../definitions/rule.js'
import { deliveryOf } from './delivery.js'
import { columnOf, importsOf, MONITOR, scriptOf, taskOptionOf, textRecordOf } from './flux-text.js'

const TAG_OPERATORS = { equal: '==', notequal: '!=', equalregex: '=~', notequalregex: '!~' }

/** After every notification has had its try, an answer that means "not now" fails the run, which is then repeated. */
const REPEAT_IF_BUSY = `
    |> filter(fn: (r) => r._status =~ /^(408|429|5..)$/)
    |> keep(columns: ["_status"])
    |> last(column: "_status")
    |> filter(fn: (r) => die(msg: "the endpoint answered with the status \${r._status}"))`

export function ruleScript(id: string, rule: Rule, endpoint: Endpoint, limits: Limits): string {
  const delivery = deliveryOf(rule, endpoint, limits)
  const notification = textRecordOf([
    ['_notification_rule_id', id],
    ['_notification_rule_name', rule.name],
    ['_notification_endpoint_id', endpoint.id],
    ['_notification_endpoint_name', endpoint.name],
  ])
  const selections = [...new Set(rule.statusRules.map(selectionOf))]
  const hasPatterns = rule.tagRules?.some(isPattern)
  return scriptOf(
    importsOf([MONITOR, 'date', ...(hasPatterns ? ['regexp'] : []), ...delivery.imports]),
    taskOptionOf(rule),
    `notification = ${notification}`,
    `endpoint = ${delivery.endpoint}`,
    readerOf(rule.tagRules ?? [], limits),
    `start = date.sub(from: now(), d: ${rule.every})`,
    statusesOf(rule),
    `${selections.length > 1 ? `union(tables: [\n    ${selections.join(',\n    ')},\n])\n    |> sort(columns: ["_time"])` : selections[0]}
    |> filter(fn: (r) => r._time >= start)
    |> map(fn: (r) => ({r with _start: date.sub(from: now(), d: ${shownPeriodOf(rule.every)}), _stop: now()}))
    |> monitor.notify(data: notification, endpoint: endpoint)${endpoint.status === 'active' ? REPEAT_IF_BUSY : ''}`,
  )
}

/** For a rule whose endpoint was deleted while the rule was being made. */
export function orphanScript(rule: Rule): string {
  return scriptOf(taskOptionOf(rule), 'die(msg: "notification endpoint not found")')
}

function readerOf(tagRules: readonly TagRule[], limits: Limits): string {
  const patterns: string[] = []
  const tests = tagRules.map((tagRule) => {
    const { key, operator, value } = tagRule
    const operand = isPattern(tagRule) ? `pattern${patterns.length + 1}` : stringLiteral(value)
    if (isPattern(tagRule)) patterns.push(`${operand} = ${patternOf(value, limits)}\n`)
    return ` and ${columnOf(key)} ${TAG_OPERATORS[operator]} ${operand}`
  })
  return `${patterns.join('')}stored = (start, stop) => from(bucket: monitor.bucket)
    |> range(start: start, stop: stop)
    |> filter(fn: (r) => r._measurement == "statuses"${tests.join('')})`
}

function isPattern({ operator }: TagRule): boolean {
  return operator.endsWith('regex')
}

function patternOf(pattern: string, limits: Limits): string {
  try {
    compileRegex(pattern, limits)
  } catch (error) {
    throw invalid(`a tag rule has a malformed pattern: ${messageOf(error)}`)
  }
  return `regexp.compile(v: ${stringLiteral(pattern)})`
}

/**
 * A change shows only beside the status before it, however long ago that was. Each level is a series of its own, so
 * the last status of each is read, and the levels are merged before the pivot, which gives all of them the same columns.
 */
function statusesOf({ statusRules }: Rule): string {
  const current = `current = stored(start: start, stop: now()) |> drop(columns: ["_start", "_stop"])
statuses = current |> pivot(rowKey: ["_time"], columnKey: ["_field"], valueColumn: "_value")`
  if (statusRules.every(({ previousLevel }) => previousLevel === null)) return current
  return `${current}
earlier = stored(start: 0, stop: start)
    |> filter(fn: (r) => r._field == "_source_timestamp")
    |> last()
    |> drop(columns: ["_start", "_stop"])
history = union(tables: [earlier, current])
    |> duplicate(column: "_level", as: "_rowLevel")
    |> drop(columns: ["_level"])
    |> pivot(rowKey: ["_time", "_rowLevel"], columnKey: ["_field"], valueColumn: "_value")
    |> rename(columns: {_rowLevel: "_level"})`
}

function selectionOf({ currentLevel, previousLevel }: StatusRule): string {
  const [current, previous] = [currentLevel.toLowerCase(), previousLevel?.toLowerCase()]
  if (previous) return `history |> monitor.stateChanges(fromLevel: "${previous}", toLevel: "${current}")`
  return current === 'any' ? 'statuses' : `statuses |> filter(fn: (r) => r._level == "${current}")`
}

/** InfluxDB reads somewhat more than an interval, and a receiver sees that in the `_start` of each notification. */
function shownPeriodOf(every: string): string {
  return every.replace(/^(\d+)(\D+)/, (_, count: string, unit: string) =>
    unit.endsWith('s') ? `${BigInt(count) * 2n}${unit}` : `${BigInt(count) + 1n}${unit}`,
  )
}

// Writes the script of a check's task, which gives each series a status in the `_monitoring` bucket.

import { groupBy } from '../../compute/collections/collections.js'
import { formatFloat } from '../../compute/text/float-format.js'
import { stringLiteral } from '../../flux/syntax/literals.js'
import type { Limits } from '../../model/limits.js'
import type { DeadmanCheck, Threshold, ThresholdCheck } from '../definitions/check.js'
import { CheckQuery } from './check-query.js'
import { columnOf, MONITOR, recordOf, scriptOf, taskOptionOf, templateOf, textRecordOf } from './flux-text.js'

/** What is particular to one type of check. */
interface Judging {
  readonly pipeline: string
  /** By level, the condition on a row `r`. */
  readonly tests: readonly (readonly [level: string, condition: string])[]
}

export function checkScript(id: string, check: ThresholdCheck | DeadmanCheck, limits: Limits): string {
  const query = new CheckQuery(check.query.text, limits)
  const { pipeline, tests } =
    check.type === 'threshold' ? byThresholds(check, query) : bySilence(check, query)
  const identity = recordOf([
    ['_check_id', stringLiteral(id)],
    ['_check_name', stringLiteral(check.name)],
    ['_type', stringLiteral(check.type)],
    ['tags', textRecordOf(new Map(check.tags?.map(({ key, value }) => [key, value])))],
  ])
  const parameters = [
    'data: check',
    `messageFn: (r) => ${templateOf(check.statusMessageTemplate, 'statusMessageTemplate', limits)}`,
    ...tests.map(([level, condition]) => `${level.toLowerCase()}: (r) => ${condition}`),
  ]
  return scriptOf(
    query.importsWith([MONITOR, 'influxdata/influxdb/v1', ...(check.type === 'deadman' ? ['date'] : [])]),
    taskOptionOf(check),
    `check = ${identity}`,
    `${pipeline}\n    |> monitor.check(\n${parameters.map((each) => `        ${each},\n`).join('')}    )`,
  )
}

const AS_COLUMNS = '\n    |> v1.fieldsAsCols()'

function byThresholds({ every, thresholds }: ThresholdCheck, query: CheckQuery): Judging {
  const value = columnOf(query.field())
  return {
    pipeline: query.pipelineFor({ period: every, aggregates: true }) + AS_COLUMNS,
    tests: Array.from(
      groupBy(thresholds ?? [], ({ level }) => level),
      ([level, all]) => [level, all.map((threshold) => conditionOf(threshold, value)).join(' or ')],
    ),
  }
}

function bySilence({ staleTime, timeSince, level }: DeadmanCheck, query: CheckQuery): Judging {
  const points = query.pipelineFor({ period: staleTime, aggregates: false }) + AS_COLUMNS
  return {
    pipeline: `${points}\n    |> monitor.deadman(t: date.sub(from: now(), d: ${timeSince}))`,
    tests: [[level, 'r.dead']],
  }
}

/** A value that equals a bound is neither within a range nor outside of it. */
function conditionOf(threshold: Threshold, value: string): string {
  if (threshold.type !== 'range')
    return `${value} ${threshold.type === 'greater' ? '>' : '<'} ${floatOf(threshold.value)}`
  const [min, max] = [floatOf(threshold.min), floatOf(threshold.max)]
  return threshold.within
    ? `${value} > ${min} and ${value} < ${max}`
    : `${value} < ${min} or ${value} > ${max}`
}

function floatOf(number = 0): string {
  const digits = formatFloat(number)
  return digits.includes('.') ? digits : `${digits}.0`
}

import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { ALL_TIME, MAX_TIME, MIN_TIME, overlapOf, type TimeRange } from '../../model/time.js'
import { invalid } from '../errors.js'
import { type Expression, nodesOf, type Operator } from '../syntax/ast.js'
import { printExpression } from '../syntax/print.js'
import { type Clock, fold, foldLogical, parseTime } from './fold.js'
import { MATH_FUNCTIONS } from './math.js'
import { cast, isComparison, MIRRORED } from './operators.js'

export interface SplitCondition {
  readonly range: TimeRange
  /** What the condition says of tags and fields, if anything. */
  readonly condition?: Expression
}

export function isTime(expression: Expression): boolean {
  return expression.kind === 'reference' && expression.name.toLowerCase() === 'time'
}

/** Lifts the bounds on time out of a WHERE clause. As in InfluxDB, all of them apply, even those under OR. */
export function splitCondition(where: Expression | undefined, clock: Clock): SplitCondition {
  let range = ALL_TIME
  function lift(node: Expression): Expression | undefined {
    if ('operands' in node) {
      const operands = node.operands.flatMap((operand) => lift(operand) ?? [])
      return operands.length === 0 ? undefined : foldLogical({ kind: node.kind, operands })
    }
    if (node.kind === 'literal' && node.type === 'boolean') return node
    if (node.kind !== 'binary') throw invalid(`invalid condition expression: ${printExpression(node)}`)
    const { left, operator, right } = node
    if (!isTime(left) && !isTime(right)) return fold(node, clock)
    const bound = isTime(left)
      ? rangeOf(operator, instantOf(right, clock))
      : rangeOf(isComparison(operator) ? MIRRORED[operator] : operator, instantOf(left, clock))
    range = overlapOf(range, bound)
    return undefined
  }
  const condition = where && lift(where)
  for (const node of nodesOf(condition)) {
    if (node.kind === 'call' && MATH_FUNCTIONS.get(node.name)?.arity !== node.args.length) {
      throw invalid(`invalid function call in condition: ${printExpression(node)}`)
    }
  }
  return condition?.kind === 'literal' && condition.value === true ? { range } : { range, condition }
}

function instantOf(expression: Expression, clock: Clock): bigint {
  const folded = fold(expression, clock)
  if (folded.kind !== 'literal' || folded.type === 'boolean' || folded.type === 'unsigned') {
    throw invalid(`invalid operation: time and ${printExpression(folded)} are not compatible`)
  }
  if (folded.type !== 'string' && folded.type !== 'time') return cast(folded.value, 'integer') as bigint
  const time =
    typeof folded.value === 'string' ? parseTime(folded.value, clock.zone) : (folded.value as bigint)
  if (time === undefined) throw invalid(`invalid timestamp string: ${printExpression(folded)}`)
  if (time > MAX_TIME) throw invalid(`time ${formatRfc3339(time)} overflows time literal`)
  if (time <= MIN_TIME) throw invalid(`time ${formatRfc3339(time)} underflows time literal`)
  return time
}

function rangeOf(operator: Operator, time: bigint): TimeRange {
  if (!isComparison(operator) || operator === '!=')
    throw invalid(`invalid time comparison operator: ${operator}`)
  return {
    start: operator.startsWith('<') ? ALL_TIME.start : operator === '>' ? time + 1n : time,
    stop: operator.startsWith('>') ? ALL_TIME.stop : operator === '<' ? time : time + 1n,
  }
}

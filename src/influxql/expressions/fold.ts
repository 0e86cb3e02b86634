import { parseDateTime } from '../../compute/time/rfc3339.js'
import { type TimeZone, UTC } from '../../compute/time/zone.js'
import type { Cell } from '../result.js'
import {
  type Binary,
  type Expression,
  type Literal,
  type Logical,
  literal,
  mapChildren,
} from '../syntax/ast.js'
import { compileExpression, operationOf } from './evaluate.js'
import { MATH_FUNCTIONS } from './math.js'
import { arithmetic, cast, comparison, isComparison } from './operators.js'
import { isNumberType, typeOf } from './types.js'

/** What times are read against. Without `now`, `now()` stays a call. */
export interface Clock {
  readonly now?: bigint
  readonly zone?: TimeZone
}

/** Works out whatever does not depend on a row. */
export function fold(expression: Expression, clock: Clock): Expression {
  const node = mapChildren(expression, (child) => fold(child, clock))
  if ('operands' in node) return foldLogical(node)
  if (node.kind === 'binary' && node.left.kind === 'literal' && node.right.kind === 'literal') {
    return foldTimes(node, node.left, node.right, clock) ?? foldValues(node, node.left, node.right) ?? node
  }
  if (node.kind !== 'call' || node.args.some((argument) => argument.kind !== 'literal')) return node
  if (node.name === 'now' && node.args.length === 0 && clock.now !== undefined)
    return literal('time', clock.now)
  if (MATH_FUNCTIONS.get(node.name)?.arity !== node.args.length) return node
  return (
    literalOf(compileExpression(node, { slotOf: () => undefined, clause: 'fields' })([], 0), node) ?? node
  )
}

export function foldLogical({ kind, operands }: Logical): Expression {
  const decisive = kind === 'or'
  const is = (operand: Expression, value: boolean): boolean =>
    operand.kind === 'literal' && operand.value === value
  if (operands.some((operand) => is(operand, decisive))) return literal('boolean', decisive)
  const open = operands.filter((operand) => !is(operand, !decisive))
  return open.length > 1 ? { kind, operands: open } : (open[0] ?? literal('boolean', !decisive))
}

/** A date, a date and time of the zone's clock with a space between them, or RFC 3339. */
export function parseTime(text: string, zone: TimeZone = UTC): bigint | undefined {
  const parsed = parseDateTime(text)
  if (parsed === undefined || (parsed.separator === 'T') !== (parsed.offset !== undefined)) return undefined
  const { clock, offset = zone.offsetAt(clock - zone.offsetAt(clock)) } = parsed
  return clock - offset
}

function foldValues(node: Binary, left: Literal, right: Literal): Literal | undefined {
  if (node.operator === '+' && left.type === 'string' && right.type === 'string') {
    return literal('string', `${left.value}${right.value}`)
  }
  const areNumbers = isNumberType(typeOf(left)) && isNumberType(typeOf(right))
  if (!areNumbers && left.type !== right.type) return undefined
  return literalOf(operationOf(node, 'fields')(left.value, right.value), node)
}

function literalOf(value: Cell, node: Expression): Literal | undefined {
  if (typeof value === 'bigint') return literal(typeOf(node) === 'unsigned' ? 'unsigned' : 'integer', value)
  if (typeof value === 'number') return literal('float', value)
  return typeof value === 'boolean' ? literal('boolean', value) : undefined
}

/** The type of each sum and difference. An integer stands for whichever of the two makes a time. */
const TIME_ARITHMETIC = new Map<string, Literal['type']>([
  ...['duration + duration', 'duration - duration', 'time - time'].map((form) => [form, 'duration'] as const),
  ...['time + duration', 'time - duration', 'time + integer', 'time - integer'].map(
    (form) => [form, 'time'] as const,
  ),
  ...['duration + time', 'integer + time', 'integer + duration', 'integer - duration'].map(
    (form) => [form, 'time'] as const,
  ),
])

function foldTimes(
  { operator }: Binary,
  first: Literal,
  second: Literal,
  { zone }: Clock,
): Literal | undefined {
  const [left, right] = [first, second].map((side) => {
    const time = typeof side.value === 'string' ? parseTime(side.value, zone) : undefined
    return time === undefined ? side : literal('time', time)
  })
  if (typeOf(left) !== 'unknown' && typeOf(right) !== 'unknown') return undefined
  if (isComparison(operator) && left.type === right.type) {
    return literal('boolean', comparison(operator)(left.value, right.value) === true)
  }
  if ((operator === '*' || operator === '/') && left.type === 'duration' && isNumberType(typeOf(right))) {
    return literal(
      'duration',
      arithmetic(operator, 'integer')(left.value, cast(right.value, 'integer')) as bigint,
    )
  }
  const type = TIME_ARITHMETIC.get(`${left.type} ${operator} ${right.type}`)
  const [a, b] = [left.value as bigint, right.value as bigint]
  return type && literal(type, operator === '+' ? a + b : a - b)
}

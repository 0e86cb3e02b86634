import { FluxError, locate } from '../errors.js'
import type { BinaryExpression, LogicalExpression, Span, UnaryExpression } from '../syntax/ast.js'
import { Dictionary } from '../values/dictionary.js'
import { formatScalar } from '../values/format.js'
import { binaryOperation, isComparison, negate } from '../values/operators.js'
import { Duration } from '../values/scalars.js'
import { isArray, isNull, typeOf, type Value } from '../values/value.js'
import { type Code, foldConstant, runAll } from './code.js'
import type { Context } from './context.js'

export function binaryCode(
  { operator, span }: BinaryExpression,
  left: Code,
  right: Code,
  context: Context,
): Code {
  const operation = binaryOperation(operator, () => context.step())
  const apply = (a: Value, b: Value): Value => {
    try {
      const result = operation(a, b)
      if (typeof result === 'string') context.reserve(result.length)
      return result
    } catch (error) {
      throw locate(error, span)
    }
  }
  const { constant } = right
  if (operator === '==' && typeof constant === 'string') {
    return (frame) => {
      const value = left(frame)
      return typeof value === 'string' ? value === constant : apply(value, constant)
    }
  }
  if (typeof constant === 'bigint' && isComparison(operator)) {
    const asFloat = Number(constant)
    return (frame) => {
      const value = left(frame)
      return apply(value, typeof value === 'number' ? asFloat : constant)
    }
  }
  if (constant !== undefined) return (frame) => apply(left(frame), constant)
  return (frame) => apply(left(frame), right(frame))
}

export function unaryCode({ operator, span }: UnaryExpression, operand: Code): Code {
  if (operator === '+') return operand
  if (operator === 'exists') return (frame) => !isNull(operand(frame))
  if (operator === 'not') {
    return (frame) => {
      const truth = truthOf(operand(frame), span)
      return truth === null ? null : !truth
    }
  }
  const code: Code = (frame) => {
    const value = operand(frame)
    try {
      return negate(value)
    } catch (error) {
      throw locate(error, span)
    }
  }
  const { constant } = operand
  const isSafe = typeof constant === 'number' || typeof constant === 'bigint' || constant instanceof Duration
  return isSafe ? foldConstant(code, [operand]) : code
}

/** Row by row, InfluxDB reads null as false in all operands but the last. Column by column, null is "unknown". */
export function logicalCode(
  node: LogicalExpression,
  operands: readonly Code[],
  isThreeValued: boolean,
): Code {
  const decisive = node.operator === 'or'
  const last = operands.length - 1
  return (frame) => {
    let undecided: boolean | null = !decisive
    for (let at = 0; at <= last; at++) {
      const truth = truthOf(operands[at](frame), node.operands[at].span)
      if (truth === decisive) return decisive
      if (truth !== null) continue
      if (isThreeValued || at === last) undecided = null
      else if (!decisive) return false
    }
    return undecided
  }
}

export function conditionalCode(test: Code, consequent: Code, alternate: Code, span: Span | undefined): Code {
  return (frame) => (truthOf(test(frame), span) ? consequent(frame) : alternate(frame))
}

function truthOf(value: Value, span: Span | undefined): boolean | null {
  if (typeof value === 'boolean' || value === null) return value
  throw new FluxError(`cannot use a value of type ${typeOf(value)} as a condition; expected bool`, { span })
}

export function interpolationCode(parts: readonly Code[], span: Span | undefined, context: Context): Code {
  return (frame) => {
    let text = ''
    for (const part of parts) {
      const value = part(frame)
      const piece = formatScalar(value)
      if (piece === undefined) throw new FluxError(`invalid interpolation type ${typeOf(value)}`, { span })
      text += piece
    }
    context.reserve(text.length)
    return text
  }
}

export function indexCode(array: Code, index: Code, span: Span | undefined): Code {
  return (frame) => {
    const [elements, at] = [array(frame), index(frame)]
    if (!isArray(elements) || typeof at !== 'bigint') {
      throw new FluxError(`cannot index into ${typeOf(elements)} with ${typeOf(at)}`, { span })
    }
    if (at >= 0n && at < elements.length) return elements[Number(at)]
    throw new FluxError(`cannot access element ${at} of array of length ${elements.length}`, { span })
  }
}

export function arrayCode(elements: readonly Code[]): Code {
  return foldConstant((frame) => runAll(elements, frame), elements)
}

export function dictionaryCode(keys: readonly Code[], values: readonly Code[]): Code {
  const code: Code = (frame) => new Dictionary(keys.map((key, at) => [key(frame), values[at](frame)]))
  return keys.some((key) => key.constant === null) ? code : foldConstant(code, [...keys, ...values])
}

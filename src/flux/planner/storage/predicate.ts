import { regexPredicate } from '../../../compute/text/regex.js'
import { allOf, anyOf, equals, NEVER, not, type Predicate, type Subject } from '../../../model/predicate.js'
import { type Series, tagValueOf } from '../../../model/series.js'
import type { BinaryExpression, Expression } from '../../syntax/ast.js'
import { propertyOf } from '../../tables/rows.js'
import type { Closure } from '../../values/function.js'
import { Regexp } from '../../values/scalars.js'
import type { Value } from '../../values/value.js'
import { subjectOf } from '../conditions.js'

/** The value of a literal, a variable or a property of one: what InfluxDB knows before it plans. */
export function knownValue(node: Expression, closure: Closure): Value | undefined {
  let root = node
  while (root.kind === 'member') root = root.object
  if (root.kind === 'literal') return root === node ? root.value : undefined
  return root.kind === 'identifier' && root.name !== 'r' ? closure.evaluate(node) : undefined
}

/**
 * A condition as InfluxDB's storage tests it, or undefined if it leaves that one to Flux. There a missing tag is
 * an empty one and not null, and a value of another type fails a comparison and not the query.
 */
export function storagePredicate(node: Expression, closure: Closure): Predicate | undefined {
  if (node.kind === 'unary') return existence(node)
  if (node.kind === 'binary') return comparison(node, closure)
  if (node.kind !== 'logical') return undefined
  const operands = node.operands.flatMap((operand) => storagePredicate(operand, closure) ?? [])
  if (operands.length < node.operands.length) return undefined
  return node.operator === 'and' ? allOf(operands) : anyOf(operands)
}

/** InfluxDB's storage cannot compare unsigned values, so such a series is read only if its names suffice. */
export function isReadable(series: Series, predicate: Predicate): boolean {
  if (series.type !== 'unsigned') return true
  if (predicate.kind === 'not') return !isReadable(series, predicate.operand)
  if ('operands' in predicate) {
    const holds = (operand: Predicate): boolean => isReadable(series, operand)
    return predicate.kind === 'and' ? predicate.operands.every(holds) : predicate.operands.some(holds)
  }
  if (!('subject' in predicate)) return false
  const text = textOf(series, predicate.subject)
  return predicate.kind === 'in' ? predicate.texts.has(text) : predicate.test(text)
}

/** Empty for a missing tag. */
export function textOf(series: Series, subject: Subject): string {
  return typeof subject === 'string' ? series[subject] : (tagValueOf(series, subject.tag) ?? '')
}

function existence(node: Expression): Predicate | undefined {
  if (node.kind !== 'unary') return undefined
  if (node.operator === 'not') {
    const operand = existence(node.operand)
    return operand && not(operand)
  }
  const label = node.operator === 'exists' ? propertyOf(node.operand, 'r') : undefined
  return label === undefined || label === '_value' ? undefined : not(equals(subjectOf(label), ''))
}

function comparison({ operator, left, right }: BinaryExpression, closure: Closure): Predicate | undefined {
  const label = propertyOf(left, 'r')
  if (label === undefined) return undefined
  const operand = knownValue(right, closure)
  const isRegex = operand instanceof Regexp
  if (operand === undefined || (typeof operand === 'object' && !isRegex)) return undefined
  if (operator === '=~' || operator === '!~') {
    if (!isRegex) return undefined
    const wanted = operator === '=~'
    if (label === '_value') {
      return {
        kind: 'valueMatches',
        test: (value) => typeof value === 'string' && operand.test(value) === wanted,
      }
    }
    const matching = regexPredicate(subjectOf(label), operand.regex)
    return wanted ? matching : not(matching)
  }
  if (isRegex) return undefined
  if (label === '_value') {
    if (operator === '==') return { kind: 'value', comparison: '=', operand }
    if (typeof operand === 'string' && operator !== '!=') return NEVER
    const isOrder =
      operator === '!=' || operator === '<' || operator === '<=' || operator === '>' || operator === '>='
    return isOrder ? { kind: 'value', comparison: operator, operand } : undefined
  }
  if (operator !== '!=' && (operator !== '==' || operand === '')) return undefined
  if (typeof operand !== 'string') return NEVER
  const equal = equals(subjectOf(label), operand)
  return operator === '==' ? equal : not(equal)
}

import { power } from '../../compute/statistics/power.js'
import { compareText } from '../../model/series.js'
import { FluxError } from '../errors.js'
import type { ArithmeticOperator, BinaryOperator, ComparisonOperator } from '../syntax/ast.js'
import { identityOf } from './dictionary.js'
import { FluxRecord } from './record.js'
import { Duration, Regexp, Time, Uint } from './scalars.js'
import { isArray, type TypeName, typeOf, type Value } from './value.js'

export type BinaryOperation = (left: Value, right: Value) => Value

/** An operand that is null makes the result null. `step` is called for each part of a composite value. */
export function binaryOperation(operator: BinaryOperator, step: () => void): BinaryOperation {
  if (operator === '=~' || operator === '!~') return matching(operator)
  return isComparison(operator) ? comparing(operator, step) : computing(operator)
}

export function negate(value: Value): Value {
  if (typeof value === 'number') return -value
  if (typeof value === 'bigint') return BigInt.asIntN(64, -value)
  if (value instanceof Duration) return value.times(-1)
  if (value === null) return null
  throw new FluxError(`operand to unary expression is not a number value, got ${typeOf(value)}`)
}

export function unsupportedOperands(operator: BinaryOperator, left: TypeName, right: TypeName): string {
  return `unsupported binary expression ${left} ${operator} ${right}`
}

function nullOrRefuse(operator: BinaryOperator, left: Value, right: Value): null {
  if (left === null || right === null) return null
  throw new FluxError(unsupportedOperands(operator, typeOf(left), typeOf(right)))
}

function matching(operator: '=~' | '!~'): BinaryOperation {
  const wanted = operator === '=~'
  return (left, right) =>
    typeof left === 'string' && right instanceof Regexp
      ? right.test(left) === wanted
      : nullOrRefuse(operator, left, right)
}

const ON_FLOATS: Record<ArithmeticOperator, (a: number, b: number) => number> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '^': power,
}

const ON_INTEGERS: Record<Exclude<ArithmeticOperator, '^'>, (a: bigint, b: bigint) => bigint> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / nonZero(b, 'cannot divide by zero'),
  '%': (a, b) => a % nonZero(b, 'cannot mod zero'),
}

function nonZero(divisor: bigint, message: string): bigint {
  if (divisor === 0n) throw new FluxError(message)
  return divisor
}

function computing(operator: ArithmeticOperator): BinaryOperation {
  const onFloats = ON_FLOATS[operator]
  // A power is a float, whatever its operands.
  const onIntegers = operator === '^' ? undefined : ON_INTEGERS[operator]
  return (left, right) => {
    if (typeof left === 'number' && typeof right === 'number') return onFloats(left, right)
    if (typeof left === 'bigint' && typeof right === 'bigint') {
      return onIntegers ? BigInt.asIntN(64, onIntegers(left, right)) : power(Number(left), Number(right))
    }
    if (left instanceof Uint && right instanceof Uint) {
      const [a, b] = [left.value, right.value]
      return onIntegers ? new Uint(BigInt.asUintN(64, onIntegers(a, b))) : power(Number(a), Number(b))
    }
    if (operator === '+' && typeof left === 'string' && typeof right === 'string') return left + right
    return nullOrRefuse(operator, left, right)
  }
}

/** Each is false for NaN, which stands for "unordered", except `!=`. */
const ORDER_TESTS: Record<ComparisonOperator, (order: number) => boolean> = {
  '==': (order) => order === 0,
  '!=': (order) => order !== 0,
  '<': (order) => order < 0,
  '<=': (order) => order <= 0,
  '>': (order) => order > 0,
  '>=': (order) => order >= 0,
}

export function isComparison(operator: BinaryOperator): operator is ComparisonOperator {
  return operator in ORDER_TESTS
}

const NUMERIC: ReadonlySet<TypeName> = new Set(['int', 'uint', 'float'])

export function canCompare(operator: BinaryOperator, left: TypeName, right: TypeName): boolean {
  if (left !== right) return NUMERIC.has(left) && NUMERIC.has(right)
  if (left === 'bool') return operator === '==' || operator === '!='
  if (left === 'array' || left === 'record' || left === 'bytes') return operator === '=='
  return NUMERIC.has(left) || left === 'string' || left === 'time'
}

function comparing(operator: ComparisonOperator, step: () => void): BinaryOperation {
  const test = ORDER_TESTS[operator]
  const isEquality = operator === '==' || operator === '!='
  return (left, right) => {
    if (isEquality && typeof left === 'string' && typeof right === 'string')
      return test(left === right ? 0 : 1)
    const order = orderOf(left, right)
    if (order !== undefined) return test(order)
    if (!canCompare(operator, typeOf(left), typeOf(right))) return nullOrRefuse(operator, left, right)
    return test(areEqual(left, right, step) ? 0 : 1)
  }
}

/** For two numbers of any types, two strings or two times. An integer meets a float as a float. */
export function orderOf(left: Value, right: Value): number | undefined {
  if (typeof left === 'number' && typeof right === 'number') return sign(left, right)
  if (typeof left === 'string' && typeof right === 'string') return compareText(left, right)
  if (left instanceof Time && right instanceof Time) return sign(left.nanoseconds, right.nanoseconds)
  const a = left instanceof Uint ? left.value : left
  const b = right instanceof Uint ? right.value : right
  if (typeof a === 'bigint' && typeof b === 'bigint') return sign(a, b)
  return isNumber(a) && isNumber(b) ? sign(Number(a), Number(b)) : undefined
}

function isNumber(value: Value): value is number | bigint {
  return typeof value === 'number' || typeof value === 'bigint'
}

function sign<Scalar extends number | bigint>(a: Scalar, b: Scalar): number {
  if (a === b) return 0
  return a < b ? -1 : a > b ? 1 : Number.NaN
}

/** The same type and the same content. Null equals nothing. */
function areEqual(a: Value, b: Value | undefined, step: () => void): boolean {
  step()
  if (a === null || b === undefined || typeOf(a) !== typeOf(b)) return false
  if (a instanceof Uint8Array && b instanceof Uint8Array)
    return a.length === b.length && a.every((byte, at) => byte === b[at])
  if (isArray(a) && isArray(b))
    return a.length === b.length && a.every((part, at) => areEqual(part, b[at], step))
  if (!(a instanceof FluxRecord && b instanceof FluxRecord)) return identityOf(a) === identityOf(b)
  const entries = a.entries()
  return (
    entries.length === b.shape.names.length &&
    entries.every(([name, part]) => areEqual(part, b.get(name), step))
  )
}

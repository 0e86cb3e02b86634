import { COMPARE, type Comparison } from '../../model/predicate.js'
import type { Cell } from '../result.js'
import type { Arithmetic, DataType, Operator } from '../syntax/ast.js'

export type Operation = (left: Cell, right: Cell) => Cell

type Numeric = number | bigint

interface ArithmeticRules {
  readonly integers: (left: bigint, right: bigint) => bigint
  readonly floats?: (left: number, right: number) => number
  readonly booleans?: (left: boolean, right: boolean) => boolean
}

const ARITHMETIC: Record<Arithmetic, ArithmeticRules> = {
  '+': { integers: (a, b) => a + b, floats: (a, b) => a + b },
  '-': { integers: (a, b) => a - b, floats: (a, b) => a - b },
  '*': { integers: (a, b) => a * b, floats: (a, b) => a * b },
  '/': { integers: (a, b) => (b === 0n ? 0n : a / b), floats: (a, b) => (b === 0 ? 0 : a / b) },
  '%': { integers: (a, b) => (b === 0n ? 0n : a % b), floats: (a, b) => a % b },
  '&': { integers: (a, b) => a & b, booleans: (a, b) => a && b },
  '|': { integers: (a, b) => a | b, booleans: (a, b) => a || b },
  '^': { integers: (a, b) => a ^ b, booleans: (a, b) => a !== b },
}

/** The comparison that says the same when its operands change sides. */
export const MIRRORED: Record<Comparison, Comparison> = {
  '=': '=',
  '!=': '!=',
  '<': '>',
  '<=': '>=',
  '>': '<',
  '>=': '<=',
}

export function isArithmetic(operator: Operator): operator is Arithmetic {
  return operator in ARITHMETIC
}

export function isComparison(operator: Operator): operator is Comparison {
  return operator in COMPARE
}

export function isNumeric(value: Cell): value is Numeric {
  return typeof value === 'number' || typeof value === 'bigint'
}

/** Keeps an integer within the 64 bits of its type. */
export function wrap(value: bigint, type: DataType): bigint {
  return type === 'unsigned' ? BigInt.asUintN(64, value) : BigInt.asIntN(64, value)
}

/** Null where the operands do not suit the operator. Two integers are worked on as the given type. */
export function arithmetic(operator: Arithmetic, integersAs: 'integer' | 'unsigned' | 'float'): Operation {
  const { integers, floats, booleans } = ARITHMETIC[operator]
  return (left, right) => {
    if (typeof left === 'bigint' && typeof right === 'bigint' && integersAs !== 'float') {
      return wrap(integers(wrap(left, integersAs), wrap(right, integersAs)), integersAs)
    }
    if (isNumeric(left) && isNumeric(right)) return floats?.(Number(left), Number(right)) ?? null
    return typeof left === 'boolean' && booleans !== undefined
      ? typeof right === 'boolean' && booleans(left, right)
      : null
  }
}

/** False across types, also for `!=`. Strings and booleans have no order. */
export function comparison(operator: Comparison): Operation {
  const holds = COMPARE[operator]
  return (left, right) => {
    if (isNumeric(left) && isNumeric(right)) {
      return typeof left === typeof right ? holds(left, right) : holds(Number(left), Number(right))
    }
    if (left === null || typeof left !== typeof right) return false
    return operator === '=' ? left === right : operator === '!=' && left !== right
  }
}

const INTEGER_LIMIT = 2 ** 63

/** Converts between kinds of number, and leaves all else as it is. */
export function cast(value: Cell, type: DataType): Cell {
  if (!isNumeric(value)) return value
  if (type === 'float') return Number(value)
  if (type !== 'integer' && type !== 'unsigned') return value
  if (typeof value === 'bigint') return wrap(value, type)
  const fits = value >= -INTEGER_LIMIT && value < (type === 'unsigned' ? 2 : 1) * INTEGER_LIMIT
  // What does not fit becomes the value that amd64 gives it.
  return wrap(BigInt(fits ? Math.trunc(value) : INTEGER_LIMIT), type)
}

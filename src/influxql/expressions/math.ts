import { power } from '../../compute/statistics/power.js'
import type { Cell } from '../result.js'
import type { DataType } from '../syntax/ast.js'
import { isNumeric, wrap } from './operators.js'

export interface MathFunction {
  readonly arity: 1 | 2
  /** `type` is that of the first argument. */
  apply(first: Cell, second: Cell, type: DataType): Cell
}

function unary(onFloat: (value: number) => number, onInteger?: (value: bigint) => bigint): MathFunction {
  return {
    arity: 1,
    apply(value: Cell, _: Cell, type: DataType): Cell {
      if (typeof value === 'bigint' && onInteger !== undefined) return wrap(onInteger(value), type)
      return isNumeric(value) ? onFloat(Number(value)) : null
    },
  }
}

function rounding(onFloat: (value: number) => number): MathFunction {
  return unary(onFloat, (value) => value)
}

function binary(onFloats: (first: number, second: number) => number): MathFunction {
  return { arity: 2, apply: (a, b) => (isNumeric(a) && isNumeric(b) ? onFloats(Number(a), Number(b)) : null) }
}

export const MATH_FUNCTIONS: ReadonlyMap<string, MathFunction> = new Map([
  ['abs', unary(Math.abs, (value) => (value < 0n ? -value : value))],
  ['floor', rounding(Math.floor)],
  ['ceil', rounding(Math.ceil)],
  ['round', rounding((value) => (value < 0 ? -Math.round(-value) : Math.round(value)))],
  ['ln', unary(Math.log)],
  ['log', binary((value, base) => Math.log(value) / Math.log(base))],
  ['pow', binary(power)],
  ['atan2', binary(Math.atan2)],
  ...(['sin', 'cos', 'tan', 'asin', 'acos', 'atan', 'exp', 'log2', 'log10', 'sqrt'] as const).map(
    (name) => [name, unary(Math[name])] as const,
  ),
])

import type { Cell, Column } from '../result.js'
import type { Binary, Expression } from '../syntax/ast.js'
import { MATH_FUNCTIONS } from './math.js'
import { arithmetic, comparison, isArithmetic, isComparison, type Operation } from './operators.js'
import { typeOf } from './types.js'

export type Evaluator = (columns: readonly Column[], row: number) => Cell

export interface Evaluation {
  /** The column that holds a name, or a call over a series. One without a column is null. */
  slotOf(expression: Expression): number | undefined
  /** Only selected fields divide integers as floats. Beside a boolean, only stored nulls do not read as false. */
  readonly clause: 'fields' | 'stored rows' | 'subquery rows'
}

export function compileExpression(expression: Expression, evaluation: Evaluation): Evaluator {
  const compile = (inner: Expression): Evaluator => compileExpression(inner, evaluation)
  if (expression.kind === 'literal') {
    const value = typeOf(expression) === 'unknown' ? null : expression.value
    return () => value
  }
  if ('operands' in expression) {
    const operands = expression.operands.map(compile)
    const decisive = expression.kind === 'or'
    return (columns, row) => {
      for (const operand of operands) if ((operand(columns, row) === true) === decisive) return decisive
      return !decisive
    }
  }
  if (expression.kind === 'binary') {
    const [left, right] = [compile(expression.left), compile(expression.right)]
    const operation = operationOf(expression, evaluation.clause)
    return (columns, row) => operation(left(columns, row), right(columns, row))
  }
  const math = expression.kind === 'call' ? MATH_FUNCTIONS.get(expression.name) : undefined
  if (expression.kind === 'call' && math !== undefined) {
    const [first, second = first] = expression.args.map(compile)
    const type = typeOf(expression)
    return (columns, row) =>
      math.apply(first(columns, row), math.arity === 2 ? second(columns, row) : null, type)
  }
  const slot = evaluation.slotOf(expression)
  return slot === undefined ? () => null : (columns, row) => columns[slot][row]
}

export function operationOf(expression: Binary, clause: Evaluation['clause']): Operation {
  const { operator, right } = expression
  let operation: Operation
  if (isComparison(operator)) operation = comparison(operator)
  else if (isArithmetic(operator)) {
    const signed = operator === '/' && clause === 'fields' ? 'float' : 'integer'
    operation = arithmetic(operator, typeOf(expression) === 'unsigned' ? 'unsigned' : signed)
  } else {
    const test = right.kind === 'regex' ? right.regex.test : () => false
    return (text) => (typeof text === 'string' ? test(text) === (operator === '=~') : null)
  }
  if (clause === 'stored rows') return operation
  const orFalse = (value: Cell, other: Cell): Cell => value ?? (typeof other === 'boolean' ? false : null)
  return (a, b) => operation(orFalse(a, b), orFalse(b, a))
}

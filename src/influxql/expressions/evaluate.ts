import type { Cell, Column } from '../result.js'
import { type Binary, type Expression, type Logical, type Reference, referencesOf } from '../syntax/ast.js'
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
  if ('operands' in expression) return compileLogical(expression, evaluation)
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

/** A condition as a test of rows that have one column for each of `references`. */
export function compileCondition(
  condition: Expression | undefined,
  clause: Evaluation['clause'],
): { references: Reference[]; test: Evaluator } {
  const keyOf = ({ type, name }: Reference): string => `${type} ${name}`
  const slots = new Map<string, number>()
  const references: Reference[] = []
  for (const reference of referencesOf(condition)) {
    if (!slots.has(keyOf(reference))) slots.set(keyOf(reference), references.push(reference) - 1)
  }
  const slotOf = (node: Expression): number | undefined =>
    node.kind === 'reference' ? slots.get(keyOf(node)) : undefined
  return { references, test: condition ? compileExpression(condition, { slotOf, clause }) : () => true }
}

/** Dashboards send long lists as `host = 'a' OR host = 'b' OR …`, which cost one look-up a row. */
function compileLogical({ kind, operands }: Logical, evaluation: Evaluation): Evaluator {
  const decisive = kind === 'or'
  const tests: Evaluator[] = []
  const lists = new Map<number, Set<Cell>>()
  for (const operand of operands) {
    const listed = listedText(operand, decisive ? '=' : '!=')
    const slot = listed && evaluation.slotOf(listed.reference)
    if (listed === undefined || slot === undefined) tests.push(compileExpression(operand, evaluation))
    else lists.set(slot, (lists.get(slot) ?? new Set<Cell>()).add(listed.text))
  }
  for (const [slot, texts] of lists) {
    tests.push((columns, row) => {
      const value = columns[slot][row]
      return typeof value === 'string' && texts.has(value) === decisive
    })
  }
  return (columns, row) => {
    for (const test of tests) if ((test(columns, row) === true) === decisive) return decisive
    return !decisive
  }
}

function listedText(
  node: Expression,
  operator: '=' | '!=',
): { reference: Reference; text: Cell } | undefined {
  if (node.kind !== 'binary' || node.operator !== operator) return undefined
  const { left, right } = node
  const isListed = left.kind === 'reference' && right.kind === 'literal' && right.type === 'string'
  return isListed ? { reference: left, text: right.value } : undefined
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

import { type Binary, type DataType, type Expression, nodesOf } from '../syntax/ast.js'
import { printExpression } from '../syntax/print.js'
import { isArithmetic } from './operators.js'
import { SIGNATURES } from './signatures.js'

const PRECEDENCE: readonly DataType[] = [
  'float',
  'integer',
  'unsigned',
  'string',
  'boolean',
  'tag',
  'field',
  'unknown',
]

/** Of two types that one name has in different sources, the one that it is read as. */
export function prevailing<Type extends DataType>(a: Type, b: Type): Type {
  return PRECEDENCE.indexOf(a) <= PRECEDENCE.indexOf(b) ? a : b
}

export function isNumberType(type: DataType): boolean {
  return type === 'float' || type === 'integer' || type === 'unsigned'
}

/**
 * The type that an outer query reads an expression as. As in InfluxDB, a quotient of integers and a math
 * function of an integer count as integers, though their values are floats.
 */
export function typeOf(expression: Expression): DataType {
  switch (expression.kind) {
    case 'reference':
      return expression.type
    case 'literal':
      return expression.type === 'duration' || expression.type === 'time' ? 'unknown' : expression.type
    case 'call':
      return (
        SIGNATURES.get(expression.name)?.result ??
        (expression.args[0] ? typeOf(expression.args[0]) : 'unknown')
      )
    case 'binary':
      return isArithmetic(expression.operator) ? prevailingOperand(expression) : 'boolean'
    default:
      return 'unknown'
  }
}

function prevailingOperand({ left, right }: Binary): DataType {
  const types = [typeOf(left), typeOf(right)]
  return types.includes('integer') && types.includes('unsigned') ? 'unsigned' : prevailing(types[0], types[1])
}

/** Describes the first piece of arithmetic in a selected field whose operands could never suit it. */
export function typeErrorOf(field: Expression): string | undefined {
  for (const node of nodesOf(field)) {
    const problem = node.kind === 'binary' ? problemOf(node) : undefined
    if (problem !== undefined) return `${printExpression(node)}: ${problem}`
  }
  return undefined
}

function problemOf(operation: Binary): string | undefined {
  const operands = [operation.left, operation.right]
  const [left, right] = operands.map(typeOf)
  if (left === 'unknown' || right === 'unknown') return undefined
  const isBitwise = '&|^'.includes(operation.operator)
  const isAllowed = (type: DataType): boolean => isNumberType(type) && !(isBitwise && type === 'float')
  if (!(isAllowed(left) && isAllowed(right)) && !(isBitwise && left === 'boolean'))
    return `incompatible types: ${left} and ${right}`
  const [signed, unsigned] = (['integer', 'unsigned'] as const).map(
    (type) => operands[[left, right].indexOf(type)],
  )
  if (!signed || !unsigned || (signed.kind === 'literal' && unsigned.kind !== 'literal')) return undefined
  return `cannot use ${operation.operator} between an integer and unsigned, an explicit cast is required`
}

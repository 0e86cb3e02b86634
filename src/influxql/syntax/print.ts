import { formatFloat } from '../../compute/text/float-format.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import type { Expression, Literal } from './ast.js'
import { formatDuration } from './durations.js'

/** InfluxQL that parses to the same expression. Equal expressions print alike. */
export function printExpression(expression: Expression): string {
  switch (expression.kind) {
    case 'reference':
      return quote(expression.name, '"') + (expression.type === 'unknown' ? '' : `::${expression.type}`)
    case 'literal':
      return printLiteral(expression)
    case 'regex':
      return `/${expression.regex.source.replaceAll('/', '\\/')}/`
    case 'wildcard':
      return expression.only === undefined ? '*' : `*::${expression.only}`
    case 'call':
      return `${expression.name}(${expression.args.map(printExpression).join(', ')})`
    case 'binary':
      return `${printOperand(expression.left)} ${expression.operator} ${printOperand(expression.right)}`
    default:
      return expression.operands.map(printOperand).join(` ${expression.kind.toUpperCase()} `)
  }
}

function printOperand(operand: Expression): string {
  const text = printExpression(operand)
  return operand.kind === 'binary' || 'operands' in operand ? `(${text})` : text
}

function printLiteral({ type, value }: Literal): string {
  if (typeof value === 'string') return quote(value, "'")
  if (typeof value === 'number') return formatFloat(value) + (Number.isInteger(value) ? '.0' : '')
  if (type === 'time') return `'${formatRfc3339(value as bigint)}'`
  return type === 'duration' ? formatDuration(value as bigint) : String(value)
}

function quote(text: string, mark: string): string {
  return mark + text.replaceAll('\\', '\\\\').replaceAll(mark, `\\${mark}`).replaceAll('\n', '\\n') + mark
}

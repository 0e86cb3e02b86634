import { formatFloat } from '../../compute/text/float-format.js'
import { formatRfc3339 } from '../../compute/time/rfc3339.js'
import { type Binary, childrenOf, type Expression, type Literal, type Logical } from './ast.js'
import { formatDuration } from './durations.js'

/** The choices that printing leaves. */
export interface Style {
  name(text: string): string
  float(value: number): string
  /** Asked about an operand that has operands itself. */
  needsParentheses(operand: Binary | Logical, parent: Binary | Logical): boolean
}

export const EXPLICIT: Style = {
  name: (text) => quote(text, '"'),
  float: (value) => formatFloat(value) + (Number.isInteger(value) ? '.0' : ''),
  needsParentheses: () => true,
}

/** InfluxQL that parses to the same expression. Equal expressions print alike. */
export function printExpression(expression: Expression): string {
  return printInStyle(expression, EXPLICIT)
}

export function printInStyle(expression: Expression, style: Style): string {
  switch (expression.kind) {
    case 'reference':
      return style.name(expression.name) + (expression.type === 'unknown' ? '' : `::${expression.type}`)
    case 'literal':
      return typeof expression.value === 'number' ? style.float(expression.value) : printLiteral(expression)
    case 'regex':
      return `/${expression.regex.source.replaceAll('/', '\\/')}/`
    case 'wildcard':
      return expression.only === undefined ? '*' : `*::${expression.only}`
    case 'call':
      return `${expression.name}(${expression.args.map((arg) => printInStyle(arg, style)).join(', ')})`
    default:
      return childrenOf(expression)
        .map((operand) => printOperand(operand, expression, style))
        .join(` ${expression.kind === 'binary' ? expression.operator : expression.kind.toUpperCase()} `)
  }
}

function printOperand(operand: Expression, parent: Binary | Logical, style: Style): string {
  const text = printInStyle(operand, style)
  const isCompound = operand.kind === 'binary' || 'operands' in operand
  return isCompound && style.needsParentheses(operand, parent) ? `(${text})` : text
}

function printLiteral({ type, value }: Literal): string {
  if (typeof value === 'string') return quote(value, "'")
  if (type === 'time') return `'${formatRfc3339(value as bigint)}'`
  return type === 'duration' ? formatDuration(value as bigint) : String(value)
}

export function quote(text: string, mark: string): string {
  if (!/["'\\\n]/.test(text)) return mark + text + mark
  return mark + text.replaceAll('\\', '\\\\').replaceAll(mark, `\\${mark}`).replaceAll('\n', '\\n') + mark
}

// This file parses the WHERE clause of a pipe. The clause may use a few of KaiwuDB's forms that InfluxQL lacks, so it
// is translated token by token into plain InfluxQL, which is stored with the pipe. A filter that could not be
// evaluated is refused here, before the pipe exists.

import { invalid } from '../influxql/errors.js'
import { isTime } from '../influxql/expressions/condition.js'
import { compilePointTest } from '../influxql/expressions/point-test.js'
import { type Expression, literal, nodesOf } from '../influxql/syntax/ast.js'
import { parseExpression } from '../influxql/syntax/parse-expression.js'
import { printExpression } from '../influxql/syntax/print.js'
import { Tokens } from '../influxql/syntax/tokens.js'
import { DEFAULT_LIMITS } from '../model/limits.js'

export interface Filter {
  /** The condition as the user wrote it. */
  readonly text: string
  /** The condition in plain InfluxQL, with the values of its parameters filled in. */
  readonly condition: string
}

/** KaiwuDB's name for the time column. */
export const TIME_ALIAS = 'k_timestamp'

/** filter = [ "WHERE" condition ], where a condition is InfluxQL's, with IS [NOT] NULL, mod() and ceiling() */
export function parseFilter(tokens: Tokens): Filter | undefined {
  if (!tokens.accept('WHERE')) return undefined
  const start = tokens.offset
  const filter = { condition: translate(tokens), text: tokens.textSince(start) }
  const expression = expressionOf(filter)
  // InfluxQL would apply such a bound to every row, and the pipe would silently lose the rest.
  if (nodesOf(expression).some((node) => node.kind === 'or' && nodesOf(node).some(isTime)))
    throw invalid("a pipe's filter cannot test time under OR")
  // Compiling throws if the condition cannot be evaluated.
  compilePointTest(expression, 0n)
  return filter
}

export function expressionOf({ condition }: Filter): Expression {
  const tokens = new Tokens(condition, new Map(), DEFAULT_LIMITS)
  const expression = tokens.next.kind === 'end' ? undefined : attempt(tokens)
  if (expression === undefined || tokens.next.kind !== 'end')
    throw invalid("the pipe's filter is not a condition")
  return expression
}

/**
 * Hides the parser's error. Its positions in the translation would mean nothing to the user, and the token that it
 * quotes may be a misplaced sink, with a password.
 */
function attempt(tokens: Tokens): Expression | undefined {
  try {
    return parseExpression(tokens)
  } catch {
    return undefined
  }
}

/** Copies tokens up to a comma, a closing parenthesis or the end of the clause. */
function translate(tokens: Tokens): string {
  let text = ''
  while (tokens.next.kind !== 'end' && ![',', ')', ';', 'WITH', 'SET'].some((word) => tokens.sees(word))) {
    const space = tokens.next.start > tokens.offset ? ' ' : ''
    text += space + translatePiece(tokens)
  }
  return text
}

function translatePiece(tokens: Tokens): string {
  if (tokens.accept('(')) return `(${translateList(tokens).join(', ')})`
  if (tokens.accept('CEILING', '(')) return ` ceil(${translateList(tokens).join(', ')})`
  if (tokens.accept('MOD', '(')) {
    const operands = translateList(tokens)
    if (operands.length !== 2) throw tokens.error('mod takes two arguments')
    return ` ((${operands.join(') % (')}))`
  }
  if (tokens.sees('=~') || tokens.sees('!~'))
    return `${tokens.take().text} ${printExpression({ kind: 'regex', regex: tokens.regex() })}`
  if (tokens.accept('::')) return `::${tokens.take().text.replace(/\W/g, '')}`
  if (tokens.next.kind === 'illegal' || tokens.next.kind === 'regex')
    throw tokens.error('unexpected text in the filter')
  const { kind, text } = tokens.take()
  if (kind === 'string') return printExpression(literal('string', text))
  if (kind === 'identifier') return translateName(text === TIME_ALIAS ? 'time' : text, tokens)
  // A bound number may have a sign or an exponent, which InfluxQL's own text cannot.
  if (kind === 'float') return ` ${printExpression(literal('float', Number(text)))}`
  if (kind === 'duration' && !/^[\wµ]+$/.test(text)) throw tokens.error('invalid duration')
  return kind === 'symbol' ? text : ` ${text}`
}

function translateName(name: string, tokens: Tokens): string {
  const [plain, field, tag] = (['unknown', 'field', 'tag'] as const).map((type) =>
    printExpression({ kind: 'reference', name, type }),
  )
  // A missing field is not equal to itself, and a missing tag is empty.
  if (tokens.accept('IS', 'NOT', 'NULL')) return `(${field} = ${field} OR ${tag} != '')`
  if (tokens.accept('IS', 'NULL')) return `((${field} = ${field}) = FALSE AND ${tag} = '')`
  return plain
}

function translateList(tokens: Tokens): string[] {
  const items = tokens.nested(() => tokens.list(translate))
  if (!tokens.accept(')')) throw tokens.error('expected )')
  return items
}

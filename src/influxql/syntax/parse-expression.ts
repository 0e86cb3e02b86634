import {
  binary,
  type Call,
  childrenOf,
  type Expression,
  type Literal,
  literal,
  type Operator,
} from './ast.js'
import { parseDuration } from './durations.js'
import type { Tokens } from './tokens.js'

/** From the loosest to the tightest. */
export const LEVELS: readonly (readonly Operator[])[] = [
  ['=', '!=', '=~', '!~', '<', '<=', '>', '>='],
  ['+', '-', '|', '^'],
  ['*', '/', '%', '&'],
]

/** where = [ "WHERE" expression ] */
export function parseWhere(tokens: Tokens): Expression | undefined {
  return tokens.accept('WHERE') ? parseExpression(tokens) : undefined
}

/** expression = conjunction { "OR" conjunction } ; conjunction = operation { "AND" operation } */
export function parseExpression(tokens: Tokens): Expression {
  return parseChain(tokens, 'or', () => parseChain(tokens, 'and', () => parseOperation(tokens, 0)))
}

export function parseRegexOrExpression(tokens: Tokens): Expression {
  const regex = tokens.acceptRegex()
  return regex === undefined ? parseExpression(tokens) : { kind: 'regex', regex }
}

function parseChain(tokens: Tokens, kind: 'and' | 'or', parseOperand: () => Expression): Expression {
  const word = kind === 'or' ? 'OR' : 'AND'
  const operands = [parseOperand()]
  while (tokens.accept(word)) operands.push(parseOperand())
  return operands.length === 1 ? operands[0] : { kind, operands }
}

/** operation = unary { operator unary } */
function parseOperation(tokens: Tokens, level: number): Expression {
  if (level === LEVELS.length) return parseUnary(tokens)
  const parseOperand = (): Expression => parseOperation(tokens, level + 1)
  let left = parseOperand()
  while (tokens.next.kind === 'symbol') {
    const operator = LEVELS[level].find((symbol) => symbol === tokens.next.text)
    if (operator === undefined) break
    tokens.take()
    left = binary(left, operator, operator.endsWith('~') ? parseRegex(tokens) : parseOperand())
    tokens.checkDepth(heightOf(left))
  }
  return left
}

const heights = new WeakMap<Expression, number>()

/** A chain of operators makes a deep tree without any nesting in its text. */
function heightOf(node: Expression): number {
  const height =
    heights.get(node) ?? childrenOf(node).reduce((most, child) => Math.max(most, 1 + heightOf(child)), 0)
  if (height > 1) heights.set(node, height)
  return height
}

function parseRegex(tokens: Tokens): Expression {
  return { kind: 'regex', regex: tokens.regex() }
}

/** unary = [ "+" | "-" ] primary */
function parseUnary(tokens: Tokens): Expression {
  if (!tokens.sees('+') && !tokens.sees('-')) return parsePrimary(tokens)
  const sign = tokens.take().text
  const { kind } = tokens.next
  if (kind === 'integer' || kind === 'float' || kind === 'duration') return parseNumber(tokens, sign === '-')
  if (kind !== 'identifier' && !tokens.sees('('))
    throw tokens.unexpected('identifier', 'number', 'duration', '(')
  return binary(literal('integer', sign === '-' ? -1n : 1n), '*', parsePrimary(tokens))
}

/** primary = "(" expression ")" | literal | wildcard | "DISTINCT" name | call | name [ "::" type ] */
function parsePrimary(tokens: Tokens): Expression {
  const { kind } = tokens.next
  if (kind === 'identifier') return parseNameOrCall(tokens)
  if (kind === 'string') return literal('string', tokens.take().text)
  if (kind === 'integer' || kind === 'float' || kind === 'duration') return parseNumber(tokens, false)
  if (kind === 'regex') return parseRegex(tokens)
  if (tokens.sees('TRUE') || tokens.sees('FALSE')) return literal('boolean', tokens.take().text === 'TRUE')
  if (tokens.accept('(')) {
    const inner = tokens.nested(parseExpression)
    tokens.expect(')')
    return inner
  }
  if (tokens.accept('*')) {
    return {
      kind: 'wildcard',
      only: tokens.acceptAttached('::') ? parseType(tokens, 'field', 'tag') : undefined,
    }
  }
  if (tokens.accept('DISTINCT')) {
    if (tokens.acceptAttached('(')) return parseCall(tokens, 'distinct')
    const name = tokens.identifier()
    return { kind: 'call', name: 'distinct', args: [{ kind: 'reference', name, type: 'unknown' }] }
  }
  throw tokens.unexpected('identifier', 'string', 'number', 'bool')
}

function parseNumber(tokens: Tokens, negated: boolean): Literal {
  const { kind, text } = tokens.next
  let number: Literal
  if (kind === 'float') {
    if (!Number.isFinite(Number(text))) throw tokens.error('unable to parse number')
    number = literal('float', negated ? -Number(text) : Number(text))
  } else if (kind === 'duration') {
    number = literal('duration', negated ? -parseDuration(text) : parseDuration(text))
  } else {
    const value = text.length > 64 ? 2n ** 64n : BigInt(text) * (negated ? -1n : 1n)
    if (value >= 2n ** 64n || value < -(2n ** 63n)) throw tokens.error('unable to parse integer')
    number = literal(value < 2n ** 63n ? 'integer' : 'unsigned', value)
  }
  tokens.take()
  return number
}

function parseNameOrCall(tokens: Tokens): Expression {
  let name = tokens.identifier()
  if (tokens.acceptAttached('(')) return parseCall(tokens, name.toLowerCase())
  while (tokens.acceptAttached('.')) name += `.${tokens.identifier()}`
  const type = tokens.acceptAttached('::')
    ? parseType(tokens, 'float', 'integer', 'unsigned', 'string', 'boolean', 'field', 'tag')
    : 'unknown'
  return { kind: 'reference', name, type }
}

function parseType<Type extends string>(tokens: Tokens, ...types: Type[]): Type {
  const type = types.find((each) => tokens.accept(each.toUpperCase()))
  if (type === undefined) throw tokens.unexpected(...types)
  return type
}

/** call = name "(" [ argument { "," argument } ] ")" */
function parseCall(tokens: Tokens, name: string): Call {
  const args = tokens.sees(')') ? [] : tokens.nested(() => tokens.list(parseRegexOrExpression))
  tokens.expect(')')
  return { kind: 'call', name, args }
}

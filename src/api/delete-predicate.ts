import { InfluxError } from '../model/errors.js'
import { allOf, equals, isOneOf, NEVER, not, type Predicate } from '../model/predicate.js'

interface Token {
  readonly kind: 'name' | 'number' | 'symbol' | 'end'
  readonly text: string
  readonly position: number
  readonly isQuoted?: boolean
}

const UNQUOTED = /([A-Za-z_]\w*)|(-?(?:\d+\.\d*|\.\d+|\d[\dA-Za-zµ]*))|(!=|<>|=~|!~|[\s\S])/y
const ESCAPES: ReadonlyMap<string, string> = new Map([
  ['n', '\n'],
  ['\\', '\\'],
  ['"', '"'],
  ["'", "'"],
])

/**
 *     predicate  = [ term { "AND" term } ]
 *     term       = { "(" } key ( "=" | "!=" | "<>" ) value { ")" }
 *
 * With `AND` alone, parentheses only have to balance.
 */
export function parseDeletePredicate(text: string): Predicate {
  if (text === '') return allOf([])
  const next = scanner(text)
  const terms: Predicate[] = []
  let depth = 0
  let token: Token
  do {
    for (token = next(); isSymbol(token, '('); token = next()) depth++
    terms.push(comparison(token, next(), next()))
    for (token = next(); isSymbol(token, ')') && depth > 0; token = next()) depth--
  } while (isKeyword(token, 'and'))
  if (isKeyword(token, 'or')) throw malformed('the logical operator OR is not supported', token)
  if (token.kind !== 'end') throw malformed(`expected AND, found ${JSON.stringify(token.text)}`, token)
  if (depth > 0) throw malformed('expected )', token)
  return allOf(terms)
}

function comparison(key: Token, operator: Token, value: Token): Predicate {
  if (key.kind !== 'name') throw malformed('expected a tag key', key)
  const isEquality = isSymbol(operator, '=')
  if (!isEquality && !isSymbol(operator, '!=') && !isSymbol(operator, '<>'))
    throw malformed(`expected = or !=, found ${JSON.stringify(operator.text)}`, operator)
  if (value.kind !== 'name' && value.kind !== 'number')
    throw malformed('expected a tag value, in double quotes', value)
  if (key.text === '_field') throw new InfluxError('not implemented', 'delete by field is not supported')

  const subject = key.text === '_measurement' ? 'measurement' : { tag: key.text }
  const text = isKeyword(value, 'true') || isKeyword(value, 'false') ? value.text.toLowerCase() : value.text
  // A series that lacks the tag matches under neither operator.
  if (!isEquality) return not(isOneOf(subject, [text, '']))
  return text === '' ? NEVER : equals(subject, text)
}

function scanner(text: string): () => Token {
  let at = 0

  function quoted(position: number): Token {
    let name = ''
    for (at++; text[at] !== '"'; at++) {
      const char = text[at] === '\\' ? ESCAPES.get(text[++at]) : text[at]
      if (char === undefined) throw malformed('unclosed quote or unknown escape', { position })
      name += char
    }
    at++
    return { kind: 'name', text: name, position, isQuoted: true }
  }

  return () => {
    while (/\s/.test(text.charAt(at))) at++
    const position = at
    if (text[at] === '"') return quoted(position)
    UNQUOTED.lastIndex = at
    const match = UNQUOTED.exec(text)
    if (match === null) return { kind: 'end', text: '', position }
    at = UNQUOTED.lastIndex
    return { kind: match[1] ? 'name' : match[2] ? 'number' : 'symbol', text: match[0], position }
  }
}

function isSymbol(token: Token, text: string): boolean {
  return token.kind === 'symbol' && token.text === text
}

function isKeyword(token: Token, word: string): boolean {
  return token.kind === 'name' && !token.isQuoted && token.text.toLowerCase() === word
}

function malformed(problem: string, { position }: Pick<Token, 'position'>): InfluxError {
  return new InfluxError('invalid', `invalid delete predicate: ${problem} at position ${position}`)
}

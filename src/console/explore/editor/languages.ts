// Tells the kinds of tokens apart, for their colors. Whether a query is right is for the gateway to say.
import { StreamLanguage, type StringStream } from '@codemirror/language'
import { tags } from '@lezer/highlight'

export const FLUX_KEYWORDS = 'and else exists if import not option or return then with'.split(' ')

export const INFLUXQL_KEYWORDS =
  `ALL ALTER ANALYZE AND AS ASC BEGIN BY CARDINALITY CONTINUOUS CREATE DATABASE DATABASES DEFAULT DELETE DESC DROP DURATION
  END EVERY EXACT EXPLAIN FIELD FOR FROM GRANT GRANTS GROUP IN INF INTO KEY KEYS KILL LIMIT MEASUREMENT MEASUREMENTS NAME
  OFFSET ON OR ORDER PASSWORD PIPE PIPES POLICIES POLICY PRIVILEGES QUERIES QUERY READ REPLICATION RESAMPLE RETENTION REVOKE
  SELECT SERIES SET SHARD SHOW SLIMIT SOFFSET TAG TO USER USERS VALUES WHERE WITH WRITE`.split(/\s+/)

const REGEX = /^\/(?:\\.|[^/\\])+\//
const NUMBER = /^(?:\d{4}-\d\d-\d\d(?:T[\d:.]+(?:Z|[-+]\d\d:\d\d)?)?|\.?\d[\w.µ]*)/
const NAME = /^[\p{Alphabetic}_][\p{Alphabetic}\p{Nd}_]*/u
const TOKEN_TABLE = { call: tags.function(tags.variableName) }

interface FluxState {
  /** The quotes and braces that are open, innermost last. A string may hold code in braces, and that more strings. */
  open: string
  /** After one, a slash divides. */
  isAfterOperand: boolean
}

function fluxToken(stream: StringStream, state: FluxState): string | null {
  if (state.open.endsWith('"') || stream.peek() === '"') return fluxStringPart(stream, state)
  if (stream.eatSpace()) return null
  if (stream.match(/^\/\/.*/)) return 'comment'
  const { isAfterOperand } = state
  state.isAfterOperand = true
  if (!isAfterOperand && stream.match(REGEX)) return 'regexp'
  if (stream.match(NUMBER) || stream.match(/^(?:true|false)\b/)) return 'number'
  if (stream.match(NAME) && !FLUX_KEYWORDS.includes(stream.current()))
    return stream.match(/^\s*\(/, false) ? 'call' : stream.match(/^\s*:/, false) ? 'propertyName' : null
  state.isAfterOperand = false
  if (stream.current()) return 'keyword'
  if (stream.match(/^(?:\|>|=>|<-)/)) return 'keyword'
  const symbol = stream.next()
  if (symbol === '{') state.open += symbol
  if (symbol === '}') state.open = state.open.slice(0, -1)
  state.isAfterOperand = symbol === ')' || symbol === ']'
  return null
}

function fluxStringPart(stream: StringStream, state: FluxState): string {
  if (!state.open.endsWith('"')) state.open += stream.next()
  stream.match(/^(?:\\.?|\$(?!\{)|[^"\\$])*/)
  state.isAfterOperand = stream.peek() === '"'
  if (stream.eat('"')) state.open = state.open.slice(0, -1)
  else if (stream.match(/^\$\{/)) state.open += '{'
  return 'string'
}

export const FLUX = StreamLanguage.define<FluxState>({
  startState: () => ({ open: '', isAfterOperand: false }),
  token: fluxToken,
  tokenTable: TOKEN_TABLE,
  languageData: { commentTokens: { line: '//' }, closeBrackets: { brackets: ['(', '[', '{', '"'] } },
})

interface InfluxqlState {
  isInComment: boolean
  isAfterOperand: boolean
}

function influxqlToken(stream: StringStream, state: InfluxqlState): string | null {
  if (state.isInComment || stream.match('/*')) {
    state.isInComment = !stream.match(/^.*?\*\//)
    if (state.isInComment) stream.skipToEnd()
    return 'comment'
  }
  if (stream.eatSpace()) return null
  if (stream.match(/^--.*/)) return 'comment'
  const { isAfterOperand } = state
  state.isAfterOperand = true
  if (!isAfterOperand && stream.match(REGEX)) return 'regexp'
  if (stream.match(/^'(?:\\.|[^'\\])*'?/)) return 'string'
  if (stream.match(/^"(?:\\.|[^"\\])*"?/)) return 'propertyName'
  if (stream.match(NUMBER) || stream.match(/^(?:\$\w+|true\b|false\b)/i)) return 'number'
  if (stream.match(NAME) && !INFLUXQL_KEYWORDS.includes(stream.current().toUpperCase()))
    return stream.peek() === '(' ? 'call' : null
  const isKeyword = stream.current() !== ''
  state.isAfterOperand = !isKeyword && stream.next() === ')'
  return isKeyword ? 'keyword' : null
}

export const INFLUXQL = StreamLanguage.define<InfluxqlState>({
  startState: () => ({ isInComment: false, isAfterOperand: false }),
  token: influxqlToken,
  tokenTable: TOKEN_TABLE,
  languageData: { commentTokens: { line: '--' }, closeBrackets: { brackets: ['(', "'", '"'] } },
})

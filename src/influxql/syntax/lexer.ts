export type TokenKind =
  | 'identifier'
  | 'keyword'
  | 'string'
  | 'integer'
  | 'float'
  | 'duration'
  | 'regex'
  | 'parameter'
  | 'symbol'
  | 'illegal'
  | 'end'

export interface Token {
  readonly kind: TokenKind
  /** Without quotes and escapes. A keyword is in upper case. */
  readonly text: string
  readonly start: number
  readonly end: number
}

const KEYWORDS = new Set(
  `ALL ALTER ANALYZE AND ANY AS ASC BEGIN BY CARDINALITY CONTINUOUS CREATE DATABASE DATABASES DEFAULT DELETE DESC
  DESTINATIONS DIAGNOSTICS DISTINCT DROP DURATION END EVERY EXACT EXPLAIN FALSE FIELD FOR FROM GRANT GRANTS GROUP
  GROUPS IN INF INSERT INTO KEY KEYS KILL LIMIT MEASUREMENT MEASUREMENTS NAME OFFSET ON OR ORDER PASSWORD POLICIES
  POLICY PRIVILEGES QUERIES QUERY READ REPLICATION RESAMPLE RETENTION REVOKE SELECT SERIES SET SHARD SHARDS SHOW
  SLIMIT SOFFSET STATS SUBSCRIPTION SUBSCRIPTIONS TAG TO TRUE USER USERS VALUES VERBOSE WHERE WITH WRITE`.split(
    /\s+/,
  ),
)

const PATTERNS: readonly (readonly [TokenKind, RegExp])[] = [
  ['identifier', /[A-Za-z_]\w*/y],
  ['float', /\d+\.\d*|\.\d+/y],
  ['duration', /\d+[A-Za-zµ][A-Za-zµ\d]*/y],
  ['integer', /\d+/y],
  ['symbol', /=~|!~|!=|<>|<=|>=|::|[-+*/%&|^=<>(),;:.]/y],
]

const ESCAPES = new Map(Object.entries({ n: '\n', '\\': '\\', '"': '"', "'": "'" }))

/** The first token at or after a position. A slash is a symbol: only the parser knows where a regex may start. */
export function readToken(source: string, from: number): Token {
  const start = skipBlanks(source, from)
  const first = source.charAt(start)
  if (first === '') return { kind: 'end', text: 'EOF', start, end: start }
  if (first === '"') return readQuoted(source, start, 'identifier')
  if (first === "'") return readQuoted(source, start, 'string')
  if (first === '$') return readParameter(source, start)
  if (source.startsWith('/*', start)) return { kind: 'illegal', text: '/*', start, end: source.length }
  for (const [kind, pattern] of PATTERNS) {
    const text = matchAt(pattern, source, start)
    if (text === undefined) continue
    const end = start + text.length
    const word = kind === 'identifier' ? text.toUpperCase() : ''
    if (KEYWORDS.has(word)) return { kind: 'keyword', text: word, start, end }
    return { kind, text: text === '<>' ? '!=' : text, start, end }
  }
  const text = String.fromCodePoint(source.codePointAt(start) ?? 0)
  return { kind: 'illegal', text, start, end: start + text.length }
}

/** From the slash at `start` to the next one that has no backslash before it. */
export function readRegex(source: string, start: number): Token {
  let end = start + 1
  while (end < source.length && source[end] !== '\n' && (source[end] !== '/' || source[end - 1] === '\\'))
    end++
  const text = source.slice(start + 1, end).replaceAll('\\/', '/')
  return { kind: source[end] === '/' ? 'regex' : 'illegal', text, start, end: end + 1 }
}

function matchAt(pattern: RegExp, source: string, at: number): string | undefined {
  pattern.lastIndex = at
  return pattern.test(source) ? source.slice(at, pattern.lastIndex) : undefined
}

const BLANK = /[ \t\r\n]+|--[^\r\n]*/y

function skipBlanks(source: string, from: number): number {
  for (let at = from; ; ) {
    const commentEnd = source.startsWith('/*', at) ? source.indexOf('*/', at + 2) : -1
    const next = commentEnd < 0 ? at + (matchAt(BLANK, source, at)?.length ?? 0) : commentEnd + 2
    if (next === at) return at
    at = next
  }
}

const PLAIN_TEXT = /[^"'\\\n]+/y

function readQuoted(source: string, start: number, kind: TokenKind): Token {
  let text = ''
  let at = start + 1
  for (; ; at++) {
    const plain = matchAt(PLAIN_TEXT, source, at) ?? ''
    text += plain
    at += plain.length
    if (at === source.length || source[at] === '\n') break
    if (source[at] === source[start]) return { kind, text, start, end: at + 1 }
    const character = source[at] === '\\' ? ESCAPES.get(source[++at]) : source[at]
    if (character === undefined) {
      return { kind: 'illegal', text: source.slice(at - 1, at + 1), start: at - 1, end: at + 1 }
    }
    text += character
  }
  return { kind: 'illegal', text, start, end: at }
}

function readParameter(source: string, start: number): Token {
  if (source[start + 1] === '"') return { ...readQuoted(source, start + 1, 'parameter'), start }
  const text = matchAt(/\w*/y, source, start + 1) ?? ''
  return { kind: 'parameter', text, start, end: start + 1 + text.length }
}

import { FluxSyntaxError } from '../errors.js'
import type { Span } from './ast.js'
import { unescapeBytes } from './literals.js'

/** Keywords and punctuation are all `symbol`, and told apart by their text. */
export type TokenKind = 'identifier' | 'time' | 'duration' | 'float' | 'int' | 'symbol' | 'end'

export interface Position {
  readonly offset: number
  readonly line: number
  readonly column: number
}

export interface Token {
  readonly kind: TokenKind
  readonly text: string
  readonly start: Position
  readonly end: Position
}

const KEYWORDS = new Set(
  'and or not import package return option builtin testcase if then else exists'.split(' '),
)

const BLANK = /[ \t\n\v\f\r]+|\/\/[^\n]*/y

/** Of two that match, the earlier is the longer. */
const PATTERNS: readonly (readonly [TokenKind, RegExp])[] = [
  ['identifier', /[\p{Alphabetic}_][\p{Alphabetic}\p{Nd}_]*/uy],
  ['time', /\d{4}-\d\d-\d\d(?:T\d\d:\d\d:\d\d(?:\.\d*)?(?:Z|[-+]\d\d:\d\d)?)?/y],
  ['duration', /(?:\d+(?:mo|[muµn]s|[ywdhms])){1,64}/y],
  ['float', /\d+\.\d*|\.\d+/y],
  ['int', /\d+/y],
  ['symbol', /[=!][=~]|[<>]=|=>|<-|\|>|./suy],
]

const PLAIN_TEXT = /[^"\\$]+|\$\$|\$(?!\{)/y
const BYTE_ESCAPES = /(?:\\x[0-9a-fA-F]{2})+/y
const ESCAPE = /\\(?:[nrt\\"]|\$(?=\{))/y
const ESCAPED = new Map([
  ['n', '\n'],
  ['r', '\r'],
  ['t', '\t'],
])
const PLAIN_PATTERN = /[^/\\]+|\\[^/]/y

export function spanBetween(start: Position, end: Position): Span {
  return { line: start.line, column: start.column, endLine: end.line, endColumn: end.column }
}

/** The part of a source that a node was read from. */
export function sourceOf(
  source: string,
  span: Span | undefined,
): { start: number; end: number; text: string } {
  const offsetOf = (line = 1, column = 1): number =>
    source.split('\n', line - 1).reduce((offset, earlier) => offset + earlier.length + 1, column - 1)
  const [start, end] = [offsetOf(span?.line, span?.column), offsetOf(span?.endLine, span?.endColumn)]
  return { start, end, text: source.slice(start, end) }
}

/** Scans on demand, since only the parser knows where a string resumes and where a slash starts a pattern. */
export class Lexer {
  /** The end of what has been taken. */
  #position: Position = { offset: 0, line: 1, column: 1 }
  #next: Token | undefined

  constructor(readonly source: string) {}

  get position(): Position {
    return this.#position
  }

  rewind(position: Position): void {
    this.#position = position
    this.#next = undefined
  }

  peek(): Token {
    this.#next ??= this.#scan()
    return this.#next
  }

  take(): Token {
    const token = this.peek()
    this.rewind(token.end)
    return token
  }

  /** Reads on inside a string, up to and including its closing quote or the next `${`. */
  takeText(opening: Position): { text: string; isLast: boolean } {
    let text = ''
    for (;;) {
      const piece = this.#takeMatch(PLAIN_TEXT) ?? this.#takeBytes() ?? this.#takeEscape()
      if (piece === undefined) break
      text += piece
    }
    const ending = this.#takeMatch(/"|\$\{/y)
    if (ending !== undefined) return { text, isLast: ending === '"' }
    const start = this.#position
    const bad = this.#takeMatch(/\\./suy)
    if (bad === undefined) throw this.#error('this string is never closed', opening)
    throw this.#error(`invalid escape ${bad} in a string; a backslash is written \\\\`, start)
  }

  /** Reads on after the slash that opens a regular expression. */
  takePattern(opening: Position): string {
    let pattern = ''
    while (this.#takeMatch(/\//y) === undefined) {
      const piece = this.#takeBytes() ?? this.#takeMatch(PLAIN_PATTERN) ?? this.#takeMatch(/\\\//y)?.[1]
      if (piece === undefined) throw this.#error('this regular expression is never closed', opening)
      pattern += piece
    }
    return pattern
  }

  #scan(): Token {
    let start = this.#position
    for (let blank = this.#match(BLANK, start); blank; blank = this.#match(BLANK, start)) {
      start = advance(start, blank)
    }
    for (const [kind, pattern] of PATTERNS) {
      const text = this.#match(pattern, start)
      if (text === undefined) continue
      return { kind: KEYWORDS.has(text) ? 'symbol' : kind, text, start, end: advance(start, text) }
    }
    return { kind: 'end', text: '', start, end: start }
  }

  #match(pattern: RegExp, at: Position): string | undefined {
    pattern.lastIndex = at.offset
    return pattern.test(this.source) ? this.source.slice(at.offset, pattern.lastIndex) : undefined
  }

  #takeMatch(pattern: RegExp): string | undefined {
    const text = this.#match(pattern, this.#position)
    if (text !== undefined) this.rewind(advance(this.#position, text))
    return text
  }

  #takeEscape(): string | undefined {
    const letter = this.#takeMatch(ESCAPE)?.[1]
    return letter && (ESCAPED.get(letter) ?? letter)
  }

  #takeBytes(): string | undefined {
    const start = this.#position
    const escapes = this.#takeMatch(BYTE_ESCAPES)
    if (escapes === undefined) return undefined
    const text = unescapeBytes(escapes)
    if (text === undefined) throw this.#error('these bytes are not valid UTF-8', start)
    return text
  }

  #error(detail: string, start: Position): FluxSyntaxError {
    return new FluxSyntaxError(detail, spanBetween(start, this.#position))
  }
}

function advance({ offset, line, column }: Position, text: string): Position {
  let lines = 0
  let lastBreak = -1
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) {
    lines++
    lastBreak = at
  }
  const nextColumn = lines === 0 ? column + text.length : text.length - lastBreak
  return { offset: offset + text.length, line: line + lines, column: nextColumn }
}

import { compileRegex, type Regex } from '../../compute/text/regex.js'
import type { InfluxError } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { invalid } from '../errors.js'
import { readRegex, readToken, type Token, type TokenKind } from './lexer.js'
import type { Parameters } from './parameters.js'

/** The tokens of a query, with the primitives that every rule of the grammar is built from. */
export class Tokens {
  readonly #source: string
  readonly #parameters: Parameters
  readonly #limits: Limits
  #previousEnd = 0
  #next: Token
  #depth = 0
  /** A password may come from here on. A misplaced quote can make any later token a part of it, so no error quotes one. */
  #secretFrom = Number.POSITIVE_INFINITY

  constructor(source: string, parameters: Parameters, limits: Limits) {
    this.#source = source
    this.#parameters = parameters
    this.#limits = limits
    this.#next = this.#read(0)
  }

  get next(): Token {
    return this.#next
  }

  /** Where the last token that was taken ends. */
  get offset(): number {
    return this.#previousEnd
  }

  take(): Token {
    const token = this.#next
    this.#previousEnd = token.end
    this.#next = this.#read(token.end)
    return token
  }

  /** The query's own text, from an earlier `offset` up to here. */
  textSince(offset: number): string {
    return this.#source.slice(offset, this.#previousEnd).trim()
  }

  /** Whether a symbol or a word, given in upper case, comes next. The word need not be reserved. */
  sees(word: string): boolean {
    const { kind, text, start } = this.#next
    if (kind === 'identifier')
      return text.length === word.length && /\w/.test(this.#source[start]) && text.toUpperCase() === word
    return (kind === 'keyword' || kind === 'symbol') && text === word
  }

  /** Takes all of the words, or none. */
  accept(...words: string[]): boolean {
    if (!this.sees(words[0])) return false
    const previousEnd = this.#previousEnd
    const next = this.#next
    if (words.every((word) => this.sees(word) && this.take())) return true
    this.#previousEnd = previousEnd
    this.#next = next
    return false
  }

  /** Takes a symbol that has no space before it. */
  acceptAttached(symbol: string): boolean {
    return this.#next.start === this.#previousEnd && this.accept(symbol)
  }

  expect(...words: string[]): void {
    for (const word of words) this.expectOneOf(word)
  }

  expectOneOf<Word extends string>(...words: Word[]): Word {
    const word = words.find((each) => this.accept(each))
    if (word === undefined) throw this.unexpected(...words)
    return word
  }

  /** The text of the next token, which must be of the kind. */
  expectKind(kind: TokenKind): string {
    if (this.#next.kind !== kind) throw this.unexpected(kind)
    return this.take().text
  }

  identifier(): string {
    return this.expectKind('identifier')
  }

  acceptRegex(): Regex | undefined {
    if (this.sees('/')) {
      this.#next = readRegex(this.#source, this.#next.start)
      if (this.#next.kind === 'illegal') throw this.error('unterminated regex')
    }
    return this.#next.kind === 'regex' ? compileRegex(this.take().text, this.#limits) : undefined
  }

  regex(): Regex {
    const regex = this.acceptRegex()
    if (regex === undefined) throw this.unexpected('regex')
    return regex
  }

  /** One or more items, with commas between them. */
  list<Item>(parseItem: (tokens: Tokens) => Item): Item[] {
    const items = [parseItem(this)]
    while (this.accept(',')) items.push(parseItem(this))
    return items
  }

  /** Runs a rule that may come back to its caller. */
  nested<Result>(parse: (tokens: Tokens) => Result): Result {
    this.checkDepth(++this.#depth)
    const result = parse(this)
    this.#depth--
    return result
  }

  checkDepth(depth: number): void {
    if (depth <= this.#limits.maxQueryDepth) return
    throw this.error(overLimit('the nesting of the query', this.#limits, 'maxQueryDepth'))
  }

  unexpected(...expected: string[]): InfluxError {
    return this.error(`found ${this.#quotable(this.#next)}, expected ${expected.join(', ')}`)
  }

  /** An error at the next token. */
  error(message: string): InfluxError {
    const lines = this.#source.slice(0, this.#next.start).split('\n')
    return invalid(`${message} at line ${lines.length}, char ${lines[lines.length - 1].length + 1}`)
  }

  #quotable({ kind, text, start }: Token): string {
    return start < this.#secretFrom || kind === 'end' ? text.slice(0, 100) : '[REDACTED]'
  }

  #read(from: number): Token {
    const token = readToken(this.#source, from)
    if (token.kind === 'keyword' && (token.text === 'USER' || token.text === 'PASSWORD'))
      this.#secretFrom = Math.min(this.#secretFrom, token.end)
    if (token.kind !== 'parameter') return token
    const bound = this.#parameters.get(token.text)
    if (bound?.kind === 'illegal')
      throw invalid(`unable to bind parameter ${this.#quotable(token)}: ${bound.text}`)
    if (bound === undefined)
      throw invalid(token.text ? `missing parameter: ${this.#quotable(token)}` : 'empty bound parameter')
    return { ...token, ...bound }
  }
}

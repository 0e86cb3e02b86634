import { type Limits, overLimit } from '../../model/limits.js'
import { FluxSyntaxError } from '../errors.js'
import type { Expression, Span } from './ast.js'
import { Lexer, type Position, spanBetween, type Token } from './lexer.js'

/** For the habits of other languages. */
const HINTS = new Map([
  ["'", 'strings take double quotes'],
  ['&', 'write `and`'],
  ['|', 'write `or`, or `|>` for a pipe'],
  ['!', 'write `not`'],
  ['=', 'compare with `==`, and name an argument with `:`'],
  [';', 'statements need no separator'],
  ['#', 'comments start with `//`'],
])

/** The moves that the grammar's rules are made of, and the count of their nesting. */
export class TokenReader {
  protected readonly lexer: Lexer
  #depth = 0

  constructor(
    source: string,
    readonly limits: Limits,
    readonly hasSpans: boolean,
  ) {
    this.lexer = new Lexer(source)
  }

  /** Outside of properties, Flux insists only on the first comma. */
  protected parseList<Item>(closing: string, parseItem: () => Item, needsCommas = false): Item[] {
    const items: Item[] = []
    while (!this.accept(closing)) {
      if (this.lexer.peek().kind === 'end') throw this.unexpected(`\`${closing}\``)
      items.push(parseItem())
      if (this.accept(',') || this.sees(closing)) continue
      if (needsCommas || items.length === 1) throw this.unexpected(`\`,\` or \`${closing}\``)
    }
    return items
  }

  /** Each link wraps all before it, and so counts as a level of nesting. */
  protected parseChain(
    first: Expression,
    parseLink: (left: Expression) => Expression | undefined,
  ): Expression {
    const outerDepth = this.#depth
    let chain = first
    for (let link = parseLink(chain); link !== undefined; link = parseLink(chain)) {
      chain = link
      this.#descend()
    }
    this.#depth = outerDepth
    return chain
  }

  protected nested(parse: () => Expression): Expression {
    const outerDepth = this.#descend()
    const expression = parse()
    this.#depth = outerDepth
    return expression
  }

  #descend(): number {
    if (this.#depth < this.limits.maxQueryDepth) return this.#depth++
    throw this.error(overLimit("the program's nesting", this.limits, 'maxQueryDepth'), this.lexer.peek())
  }

  protected lookAhead(test: () => boolean): boolean {
    const { position } = this.lexer
    const result = test()
    this.lexer.rewind(position)
    return result
  }

  protected sees(text: string): boolean {
    return this.lexer.peek().text === text
  }

  protected accept(text: string): boolean {
    if (!this.sees(text)) return false
    this.lexer.take()
    return true
  }

  protected acceptOneOf<Text extends string>(texts: readonly Text[]): Text | undefined {
    return texts.find((text) => this.accept(text))
  }

  protected expect(text: string): void {
    if (!this.accept(text)) throw this.unexpected(`\`${text}\``)
  }

  protected start(): Position {
    return this.lexer.peek().start
  }

  protected spanFrom(start: Position): Span | undefined {
    return this.hasSpans ? spanBetween(start, this.lexer.position) : undefined
  }

  protected unexpected(expected: string): FluxSyntaxError {
    const token = this.lexer.peek()
    const found = token.kind === 'end' ? 'the end of the query' : `\`${token.text.slice(0, 100)}\``
    const hint = HINTS.get(token.text)
    return this.error(`expected ${expected}, got ${found}${hint ? ` (${hint})` : ''}`, token)
  }

  protected error(detail: string, { start, end }: Token): FluxSyntaxError {
    return new FluxSyntaxError(detail, spanBetween(start, end))
  }
}

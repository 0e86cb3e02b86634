import { compileRegex } from '../../compute/text/regex.js'
import { messageOf } from '../../model/errors.js'
import type { Limits } from '../../model/limits.js'
import { FluxSyntaxError } from '../errors.js'
import type { Work } from '../tables/work.js'
import { Regexp } from '../values/scalars.js'
import type { Value } from '../values/value.js'
import type {
  Assignment,
  BinaryOperator,
  Expression,
  ExpressionStatement,
  File,
  Identifier,
  Import,
  OptionStatement,
  Parameter,
  Property,
  Statement,
} from './ast.js'
import type { Position, Token } from './lexer.js'
import { hasStrayBrace, parseDuration, parseInt64, parseTime } from './literals.js'
import { TokenReader } from './token-reader.js'

export function parseFile(source: string, limits: Limits): Work<File> {
  return new Parser(source, limits, true).parseFile()
}

/** Its nodes have no spans, since the user cannot see this text. */
export function parseLibraryExpression(source: string, limits: Limits): Expression {
  return new Parser(source, limits, false).parseExpression()
}

/** For the text after a `${`: how far its expression reaches, with the brace that closes it. */
export function lengthOfInterpolation(source: string, limits: Limits): number {
  return new Parser(source, limits, false).skipInterpolation()
}

/** From the loosest to the tightest. All of them group from the left, `^` too. */
export const BINARY_LEVELS: readonly (readonly BinaryOperator[])[] = [
  ['==', '!=', '<', '<=', '>', '>=', '=~', '!~'],
  ['+', '-'],
  ['*', '/', '%'],
  ['^'],
]

class Parser extends TokenReader {
  /** File = [ "package" identifier ] { Import } { Statement } */
  *parseFile(): Work<File> {
    const imports: Import[] = []
    const body: Statement[] = []
    this.#skipAttributes()
    if (this.accept('package')) this.#parseIdentifier()
    for (this.#skipAttributes(); this.sees('import'); this.#skipAttributes())
      imports.push(this.#parseImport())
    for (; this.lexer.peek().kind !== 'end'; this.#skipAttributes()) {
      body.push(this.sees('option') ? this.#parseOption() : this.#parseStatement())
      yield
    }
    return { imports, body }
  }

  skipInterpolation(): number {
    this.parseExpression()
    this.expect('}')
    return this.lexer.position.offset
  }

  /** Expression = "if" Expression "then" Expression "else" Expression | Or */
  parseExpression(): Expression {
    const start = this.start()
    return this.nested(() => (this.accept('if') ? this.#parseConditional(start) : this.#parseLogical('or')))
  }

  /** Attribute = "@" identifier [ "(" Expressions ")" ]. None has an effect. */
  #skipAttributes(): void {
    while (this.accept('@')) {
      this.#parseIdentifier()
      if (this.accept('(')) this.parseList(')', () => this.parseExpression())
    }
  }

  /** Import = "import" [ identifier ] string */
  #parseImport(): Import {
    const { start } = this.lexer.take()
    const alias = this.sees('"') ? undefined : this.#parseIdentifier().name
    const path = this.#parsePlainString()
    return { kind: 'import', path, name: alias ?? defaultImportName(path), span: this.spanFrom(start) }
  }

  /** Option = "option" [ identifier "." ] identifier "=" Expression */
  #parseOption(): OptionStatement {
    const { start } = this.lexer.take()
    const first = this.#parseIdentifier()
    const owner = this.accept('.') ? first : undefined
    const { name } = owner ? this.#parseIdentifier() : first
    this.expect('=')
    return { kind: 'option', owner, name, value: this.parseExpression(), span: this.spanFrom(start) }
  }

  /** Statement = identifier "=" Expression | Expression */
  #parseStatement(): Assignment | ExpressionStatement {
    const first = this.lexer.peek()
    if (this.sees('testcase') || this.sees('builtin')) {
      throw this.error(`${first.text} statements are not supported`, first)
    }
    if (this.sees('import')) throw this.error('imports must come before all other statements', first)
    const value = this.parseExpression()
    if (first.kind === 'identifier' && value.kind === 'identifier' && this.accept('=')) {
      const assigned = this.parseExpression()
      return { kind: 'assignment', name: value.name, value: assigned, span: this.spanFrom(first.start) }
    }
    return { kind: 'expression', value, span: value.span }
  }

  #parseConditional(start: Position): Expression {
    const test = this.parseExpression()
    this.expect('then')
    const consequent = this.parseExpression()
    this.expect('else')
    const alternate = this.parseExpression()
    return { kind: 'conditional', test, consequent, alternate, span: this.spanFrom(start) }
  }

  /** Or = And { "or" And }, And = Not { "and" Not } */
  #parseLogical(operator: 'and' | 'or'): Expression {
    const start = this.start()
    const operands: Expression[] = []
    do operands.push(operator === 'or' ? this.#parseLogical('and') : this.#parseNot())
    while (this.accept(operator))
    return operands.length === 1
      ? operands[0]
      : { kind: 'logical', operator, operands, span: this.spanFrom(start) }
  }

  /** Not = ( "not" | "exists" ) Not | Binary */
  #parseNot(): Expression {
    const start = this.start()
    const operator = this.acceptOneOf(['not', 'exists'])
    if (operator === undefined) return this.#parseBinary(0)
    const operand = this.nested(() => this.#parseNot())
    return { kind: 'unary', operator, operand, span: this.spanFrom(start) }
  }

  #parseBinary(level: number): Expression {
    if (level === BINARY_LEVELS.length) return this.#parsePipe()
    const start = this.start()
    return this.parseChain(this.#parseBinary(level + 1), (left) => {
      const operator = this.acceptOneOf(BINARY_LEVELS[level])
      if (operator === undefined) return undefined
      return {
        kind: 'binary',
        operator,
        left,
        right: this.#parseBinary(level + 1),
        span: this.spanFrom(start),
      }
    })
  }

  /** Pipe = Unary { "|>" Call } */
  #parsePipe(): Expression {
    return this.parseChain(this.#parseUnary(), (pipe) => {
      if (!this.accept('|>')) return undefined
      const call = this.#parseUnary()
      if (call.kind === 'call' && call.pipe === undefined) return { ...call, pipe }
      throw new FluxSyntaxError('pipe destination must be a function call', call.span)
    })
  }

  /** Unary = ( "+" | "-" ) Unary | Primary { "." identifier | "(" Properties ")" | "[" Expression "]" } */
  #parseUnary(): Expression {
    const start = this.start()
    const operator = this.acceptOneOf(['+', '-'])
    if (operator === undefined) {
      return this.parseChain(this.#parsePrimary(), (target) => this.#parsePostfix(target, start))
    }
    const operand = this.nested(() => this.#parseUnary())
    return { kind: 'unary', operator, operand, span: this.spanFrom(start) }
  }

  #parsePostfix(target: Expression, start: Position): Expression | undefined {
    if (this.accept('.')) {
      return {
        kind: 'member',
        object: target,
        name: this.#parseIdentifier().name,
        span: this.spanFrom(start),
      }
    }
    if (this.accept('(')) {
      return {
        kind: 'call',
        callee: target,
        arguments: this.#parseProperties(')'),
        span: this.spanFrom(start),
      }
    }
    if (!this.accept('[')) return undefined
    const index = this.parseExpression()
    this.expect(']')
    const span = this.spanFrom(start)
    return index.kind === 'literal' && typeof index.value === 'string'
      ? { kind: 'member', object: target, name: index.value, span }
      : { kind: 'index', array: target, index, span }
  }

  #parsePrimary(): Expression {
    const token = this.lexer.peek()
    const { kind, start } = token
    if (kind === 'identifier') return this.#parseIdentifier()
    if (this.accept('"')) return this.#parseString(start)
    if (this.accept('/')) return this.#parseRegexp(start)
    if (this.accept('[')) return this.#parseArrayOrDictionary(start)
    if (this.accept('{')) return this.#parseRecord(start)
    if (this.accept('(')) return this.#seesParameters() ? this.#parseFunction(start) : this.#parseGroup()
    if (kind === 'symbol' || kind === 'end') throw this.unexpected('an expression')
    return { kind: 'literal', value: this.#valueOf(this.lexer.take()), span: this.spanFrom(start) }
  }

  #valueOf(token: Token): Value {
    const { kind, text } = token
    if (kind === 'float') return Number(text)
    const invalid = (reason: string): never => {
      throw this.error(`invalid ${kind} literal ${text}: ${reason}`, token)
    }
    if (kind === 'duration') return parseDuration(text) ?? invalid('value out of range')
    if (kind === 'time') return parseTime(text) ?? invalid('no such date, or a time without `Z` or an offset')
    if (/^0./.test(text)) return invalid('nonzero value cannot start with 0')
    return parseInt64(text) ?? invalid('value out of range')
  }

  #parseString(start: Position): Expression {
    const parts: Expression[] = []
    for (;;) {
      const { text, isLast } = this.lexer.takeText(start)
      if (isLast && parts.length === 0) return { kind: 'literal', value: text, span: this.spanFrom(start) }
      if (text !== '') parts.push({ kind: 'literal', value: text })
      if (isLast) return { kind: 'interpolation', parts, span: this.spanFrom(start) }
      parts.push(this.parseExpression())
      this.expect('}')
    }
  }

  #parsePlainString(): string {
    const start = this.start()
    this.expect('"')
    const { text, isLast } = this.lexer.takeText(start)
    if (!isLast) throw new FluxSyntaxError('this string cannot be interpolated', this.spanFrom(start))
    return text
  }

  #parseRegexp(start: Position): Expression {
    const pattern = this.lexer.takePattern(start)
    const span = this.spanFrom(start)
    if (hasStrayBrace(pattern)) {
      throw new FluxSyntaxError('regex parse error: a `{` that starts no repetition must be escaped', span)
    }
    try {
      return { kind: 'literal', value: new Regexp(compileRegex(pattern, this.limits)), span }
    } catch (error) {
      throw new FluxSyntaxError(messageOf(error), span)
    }
  }

  /** "[" Expressions "]" | "[" ":" "]" | "[" Expression ":" Expression { "," ... } "]" */
  #parseArrayOrDictionary(start: Position): Expression {
    if (this.accept(':')) {
      this.expect(']')
      return { kind: 'dictionary', entries: [], span: this.spanFrom(start) }
    }
    const entries: [Expression, Expression][] = []
    let isDictionary: boolean | undefined
    const elements = this.parseList(']', () => {
      const element = this.parseExpression()
      isDictionary ??= this.sees(':')
      if (isDictionary) {
        this.expect(':')
        entries.push([element, this.parseExpression()])
      }
      return element
    })
    const span = this.spanFrom(start)
    return isDictionary ? { kind: 'dictionary', entries, span } : { kind: 'array', elements, span }
  }

  /** Record = "{" [ identifier "with" ] Properties "}" */
  #parseRecord(start: Position): Expression {
    const hasBase = this.lookAhead(() => this.lexer.take().kind === 'identifier' && this.sees('with'))
    const base = hasBase ? this.#parseIdentifier() : undefined
    if (hasBase) this.expect('with')
    return { kind: 'record', base, properties: this.#parseProperties('}'), span: this.spanFrom(start) }
  }

  /** Property = identifier | ( identifier | string ) ":" Expression */
  #parseProperties(closing: string): Property[] {
    const listStart = this.start()
    let shorthands = 0
    const parseProperty = (): Property => {
      const { start, kind } = this.lexer.peek()
      if (kind !== 'identifier' && !this.sees('"')) throw this.unexpected('a name, as in `name: value`')
      const key = kind === 'identifier' ? this.#parseIdentifier() : undefined
      const name = key?.name ?? this.#parsePlainString()
      if (this.accept(':')) return { name, value: this.parseExpression(), span: this.spanFrom(start) }
      if (key === undefined) {
        throw new FluxSyntaxError(`string literal key ${name} must have a value`, this.spanFrom(start))
      }
      shorthands++
      return { name, value: key, span: key.span }
    }
    const properties = this.parseList(closing, parseProperty, true)
    if (shorthands === 0 || shorthands === properties.length) return properties
    throw new FluxSyntaxError('cannot mix implicit and explicit properties', this.spanFrom(listStart))
  }

  #parseGroup(): Expression {
    const inner = this.parseExpression()
    this.expect(')')
    return inner
  }

  #seesParameters(): boolean {
    return this.lookAhead(() => {
      if (this.sees(')')) return true
      if (this.lexer.take().kind !== 'identifier') return false
      return this.sees(',') || this.sees('=') || (this.accept(')') && this.sees('=>'))
    })
  }

  /** Function = "(" Parameters ")" "=>" ( Expression | "{" { Statement } "return" Expression "}" ) */
  #parseFunction(start: Position): Expression {
    const parameters = this.parseList(')', () => this.#parseParameter())
    this.expect('=>')
    const statements: (Assignment | ExpressionStatement)[] = []
    const hasBlock = this.accept('{')
    while (hasBlock && !this.accept('return')) {
      if (this.sees('}') || this.sees(':') || this.sees('with')) {
        const detail = 'missing return statement in block; a record needs parentheses, as in (r) => ({a: 1})'
        throw this.error(detail, this.lexer.peek())
      }
      statements.push(this.#parseStatement())
    }
    const result = this.parseExpression()
    if (hasBlock) this.expect('}')
    return { kind: 'function', parameters, statements, result, span: this.spanFrom(start) }
  }

  /** Parameter = identifier [ "=" ( "<-" | Expression ) ] */
  #parseParameter(): Parameter {
    const { name } = this.#parseIdentifier()
    if (!this.accept('=')) return { name, isPipe: false }
    return this.accept('<-')
      ? { name, isPipe: true }
      : { name, isPipe: false, fallback: this.parseExpression() }
  }

  #parseIdentifier(): Identifier {
    if (this.lexer.peek().kind !== 'identifier') throw this.unexpected('a name')
    const { text, start } = this.lexer.take()
    return { kind: 'identifier', name: text, span: this.spanFrom(start) }
  }
}

export function defaultImportName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1)
}

import type { Value } from '../values/value.js'

/** Lines and columns count from 1, and the end is exclusive. */
export interface Span {
  readonly line: number
  readonly column: number
  readonly endLine: number
  readonly endColumn: number
}

interface Node<Kind extends string> {
  readonly kind: Kind
  /** Absent from code that the user did not write as text: `extern` and the library. */
  readonly span?: Span
}

export interface File {
  readonly imports: readonly Import[]
  readonly body: readonly Statement[]
}

export interface Import extends Node<'import'> {
  readonly path: string
  /** The alias, or else the last part of the path. */
  readonly name: string
}

export type Statement = Assignment | OptionStatement | ExpressionStatement

export interface Assignment extends Node<'assignment'> {
  readonly name: string
  readonly value: Expression
}

/** `option name = value`, or `option owner.name = value` for an imported package. */
export interface OptionStatement extends Node<'option'> {
  readonly owner?: Identifier
  readonly name: string
  readonly value: Expression
}

export interface ExpressionStatement extends Node<'expression'> {
  readonly value: Expression
}

/** Parentheses leave no node, and `a |> f()` is a call with a `pipe`. */
export type Expression =
  | Literal
  | Identifier
  | Interpolation
  | ArrayExpression
  | DictionaryExpression
  | RecordExpression
  | FunctionExpression
  | MemberExpression
  | IndexExpression
  | CallExpression
  | UnaryExpression
  | BinaryExpression
  | LogicalExpression
  | ConditionalExpression

/** A number, string, time, duration or regular expression. In text, `true` and `false` are identifiers. */
export interface Literal extends Node<'literal'> {
  readonly value: Value
}

export interface Identifier extends Node<'identifier'> {
  readonly name: string
}

export interface Interpolation extends Node<'interpolation'> {
  readonly parts: readonly Expression[]
}

export interface ArrayExpression extends Node<'array'> {
  readonly elements: readonly Expression[]
}

export interface DictionaryExpression extends Node<'dictionary'> {
  readonly entries: readonly (readonly [key: Expression, value: Expression])[]
}

/** The shorthand `{a}` is held as `{a: a}`. */
export interface Property {
  readonly name: string
  readonly value: Expression
  readonly span?: Span
}

export interface RecordExpression extends Node<'record'> {
  /** The record before `with`. */
  readonly base?: Identifier
  readonly properties: readonly Property[]
}

export interface Parameter {
  readonly name: string
  readonly isPipe: boolean
  readonly fallback?: Expression
}

export interface FunctionExpression extends Node<'function'> {
  readonly parameters: readonly Parameter[]
  /** What a block holds before its `return`. */
  readonly statements: readonly (Assignment | ExpressionStatement)[]
  readonly result: Expression
}

/** Both `r.name` and `r["name"]`. */
export interface MemberExpression extends Node<'member'> {
  readonly object: Expression
  readonly name: string
}

export interface IndexExpression extends Node<'index'> {
  readonly array: Expression
  readonly index: Expression
}

export interface CallExpression extends Node<'call'> {
  readonly callee: Expression
  readonly arguments: readonly Property[]
  readonly pipe?: Expression
}

export type UnaryOperator = '+' | '-' | 'not' | 'exists'

export interface UnaryExpression extends Node<'unary'> {
  readonly operator: UnaryOperator
  readonly operand: Expression
}

export type ArithmeticOperator = '+' | '-' | '*' | '/' | '%' | '^'
export type ComparisonOperator = '==' | '!=' | '<' | '<=' | '>' | '>='
export type BinaryOperator = ArithmeticOperator | ComparisonOperator | '=~' | '!~'

export interface BinaryExpression extends Node<'binary'> {
  readonly operator: BinaryOperator
  readonly left: Expression
  readonly right: Expression
}

/** A run of one operator is one node, so that a list of thousands of `or` is not deep. */
export interface LogicalExpression extends Node<'logical'> {
  readonly operator: 'and' | 'or'
  readonly operands: readonly Expression[]
}

export interface ConditionalExpression extends Node<'conditional'> {
  readonly test: Expression
  readonly consequent: Expression
  readonly alternate: Expression
}

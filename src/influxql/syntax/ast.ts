import type { Regex } from '../../compute/text/regex.js'
import type { TimeZone } from '../../compute/time/zone.js'
import type { FieldType, FieldValue } from '../../model/columns.js'
import type { Comparison } from '../../model/predicate.js'
import type { QueryContext } from '../context.js'
import type { Result } from '../result.js'

/** `field` is a field of any type. The parser gives `unknown` to a name without a cast. */
export type DataType = FieldType | 'tag' | 'field' | 'unknown'

export interface Reference {
  readonly kind: 'reference'
  readonly name: string
  readonly type: DataType
}

export interface Literal {
  readonly kind: 'literal'
  /** Durations and times are nanoseconds. Times arise only from folding. */
  readonly type: FieldType | 'duration' | 'time'
  readonly value: FieldValue
}

export interface Call {
  readonly kind: 'call'
  /** In lower case. */
  readonly name: string
  readonly args: readonly Expression[]
}

export type Arithmetic = '+' | '-' | '*' | '/' | '%' | '&' | '|' | '^'
export type Operator = Arithmetic | Comparison | '=~' | '!~'

export interface Binary {
  readonly kind: 'binary'
  readonly operator: Operator
  readonly left: Expression
  readonly right: Expression
}

/** A list, so that a chain of thousands of alternatives is not a deep tree. */
export interface Logical {
  readonly kind: 'and' | 'or'
  readonly operands: readonly Expression[]
}

export type Expression =
  | Reference
  | Literal
  | Call
  | Binary
  | Logical
  | { readonly kind: 'regex'; readonly regex: Regex }
  | { readonly kind: 'wildcard'; readonly only?: 'field' | 'tag' }

export interface Field {
  readonly expression: Expression
  readonly alias?: string
}

export interface Place {
  readonly database?: string
  readonly policy?: string
}

export interface Measurement extends Place {
  readonly kind: 'measurement'
  readonly name: string | Regex
}

/** Without a name, each row goes to a measurement named as the one that it came from. */
export interface Target extends Place {
  readonly name?: string
}

export type Fill = 'null' | 'none' | 'previous' | 'linear' | number | bigint

/** A limit of 0 is none. */
export interface Page {
  readonly limit: number
  readonly offset: number
}

export interface Select {
  readonly kind: 'select'
  readonly fields: readonly Field[]
  readonly target?: Target
  readonly sources: readonly (Measurement | Select)[]
  readonly condition?: Expression
  readonly dimensions: readonly Expression[]
  readonly fill: Fill
  readonly order?: 'ASC' | 'DESC'
  readonly rows: Page
  readonly series: Page
  readonly zone?: TimeZone
}

export interface KeyFilter {
  readonly test: (key: string) => boolean
  /** Present when the filter names its keys. */
  readonly keys?: ReadonlySet<string>
}

/** Lists or counts what the series of a database are made of. A database or policy of `*` is every one. */
export interface Show extends Place {
  readonly kind: 'show'
  readonly subject: 'MEASUREMENTS' | 'SERIES' | 'TAG KEYS' | 'TAG VALUES' | 'FIELD KEYS'
  readonly cardinality?: 'exact' | 'estimated'
  readonly sources: readonly Measurement[]
  readonly keys?: KeyFilter
  readonly condition?: Expression
  readonly dimensions: readonly Expression[]
  readonly rows: Page
  readonly series: Page
}

export interface Delete {
  readonly kind: 'delete'
  readonly verb: 'DELETE' | 'DROP SERIES' | 'DROP MEASUREMENT'
  readonly sources: readonly Measurement[]
  readonly condition?: Expression
}

export interface PolicySettings {
  readonly duration?: bigint
  readonly shardDuration?: bigint
  readonly isDefault?: boolean
}

export interface PolicyStatement extends PolicySettings {
  readonly kind: 'create policy' | 'alter policy' | 'drop policy'
  readonly database: string
  readonly policy: string
}

export interface CreateDatabase {
  readonly kind: 'create database'
  readonly database: string
  readonly with?: PolicySettings & { readonly policy?: string }
}

/** A statement that a layer above has added. */
export interface AddedStatement {
  readonly kind: 'added'
  /** Its first words, if InfluxDB 1.x keeps it for admins. */
  readonly adminVerb?: string
  run(context: QueryContext): Promise<Result>
}

export type Statement =
  | Select
  | Show
  | Delete
  | CreateDatabase
  | PolicyStatement
  | AddedStatement
  | { readonly kind: 'explain'; readonly select: Select; readonly analyze: boolean }
  | { readonly kind: 'show databases' }
  | { readonly kind: 'show queries' }
  | { readonly kind: 'kill query'; readonly id: bigint }
  | { readonly kind: 'show policies'; readonly database?: string }
  | { readonly kind: 'drop database'; readonly database: string }
  | { readonly kind: 'unsupported'; readonly name: string }

export function literal(type: Literal['type'], value: FieldValue): Literal {
  return { kind: 'literal', type, value }
}

export function binary(left: Expression, operator: Operator, right: Expression): Binary {
  return { kind: 'binary', operator, left, right }
}

export function childrenOf(expression: Expression): readonly Expression[] {
  if (expression.kind === 'binary') return [expression.left, expression.right]
  if (expression.kind === 'call') return expression.args
  return 'operands' in expression ? expression.operands : []
}

export function mapChildren(expression: Expression, change: (child: Expression) => Expression): Expression {
  if (expression.kind === 'binary') {
    const left = change(expression.left)
    const right = change(expression.right)
    const isSame = left === expression.left && right === expression.right
    return isSame ? expression : binary(left, expression.operator, right)
  }
  if (expression.kind === 'call') return { ...expression, args: expression.args.map(change) }
  return 'operands' in expression ? { ...expression, operands: expression.operands.map(change) } : expression
}

/** The expression and all within it, parents first. */
export function nodesOf(expression: Expression | undefined, nodes: Expression[] = []): Expression[] {
  if (expression === undefined) return nodes
  nodes.push(expression)
  for (const child of childrenOf(expression)) nodesOf(child, nodes)
  return nodes
}

export function referencesOf(expression: Expression | undefined): Reference[] {
  return nodesOf(expression).filter((node) => node.kind === 'reference')
}

export function isPattern(expression: Expression): boolean {
  return expression.kind === 'wildcard' || expression.kind === 'regex'
}

export function pageOf<Item>(items: readonly Item[], { limit, offset }: Page): Item[] {
  return items.slice(offset, limit === 0 ? undefined : offset + limit)
}

import type { Entry } from '../library/library.js'
import type {
  BinaryExpression,
  Expression,
  FunctionExpression,
  RecordExpression,
  Statement,
} from '../syntax/ast.js'
import type { FunctionType, RecordType, Type } from './type.js'

/** What a name refers to. */
export type Meaning =
  /** `depth` counts the functions around it. Parameters take the first slots, and then each statement one. */
  | { readonly kind: 'local'; readonly depth: number; readonly slot: number }
  | { readonly kind: 'global'; readonly statement: Statement }
  | { readonly kind: 'library'; readonly entry: Entry }
  | { readonly kind: 'package'; readonly path: string }

export interface Comparison {
  readonly node: BinaryExpression
  readonly left: Type
  readonly right: Type
}

export interface FunctionFacts {
  readonly type: FunctionType
  /** Those of its own body, outside any inner function. Their operands may be of two types. */
  readonly comparisons: readonly Comparison[]
}

/** What the checker has learnt of a program, for the interpreter. */
export class Analysis {
  /** Of every identifier, and of every member of an imported package. */
  readonly meanings = new Map<Expression, Meaning>()
  readonly functions = new Map<FunctionExpression, FunctionFacts>()
  readonly records = new Map<RecordExpression, RecordType>()
}

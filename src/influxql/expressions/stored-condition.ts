import { regexPredicate } from '../../compute/text/regex.js'
import {
  ALWAYS,
  allOf,
  anyOf,
  equals,
  isOneOf,
  NEVER,
  not,
  type Predicate,
  type Subject,
} from '../../model/predicate.js'
import { type SeriesKey, tagValueOf } from '../../model/series.js'
import type { Cell } from '../result.js'
import {
  type Binary,
  binary,
  type Expression,
  literal,
  mapChildren,
  type Reference,
  referencesOf,
} from '../syntax/ast.js'
import { compileCondition, compileExpression, type Evaluator } from './evaluate.js'
import { isComparison, isNumeric, MIRRORED } from './operators.js'

const MEASUREMENT = '_name'
/** Each field's filter is as long as the whole condition. */
const MAX_FILTERED_FIELDS = 32

/** A name that is not known as a field is taken for a tag, which a series may lack. */
export function isTag({ type }: Reference): boolean {
  return type === 'tag' || type === 'unknown'
}

export function tagTextOf(key: SeriesKey, name: string): string | undefined {
  return name === MEASUREMENT ? key.measurement : tagValueOf(key, name)
}

/** A condition on stored points, whose names have their types: as a test of rows, and as a `Predicate`. */
export class StoredCondition {
  /** What `test` expects in its columns, with the empty string for a missing tag. */
  readonly references: readonly Reference[]
  readonly fields: ReadonlySet<string>
  readonly test: Evaluator
  /** The series that may hold a matching row. */
  readonly seriesPredicate: Predicate
  readonly #written: Expression
  readonly #root: Expression
  /** The comparisons that are not plain tests of a tag. */
  readonly #rowTests: Expression[] = []
  readonly #needsCast: (reference: Reference) => boolean

  /** `needsCast` tells the fields that are stored as another type than they are read as. */
  constructor(expression?: Expression, needsCast: (reference: Reference) => boolean = () => false) {
    this.#needsCast = needsCast
    this.#written = expression ?? literal('boolean', true)
    this.#root = asIndexReads(this.#written)
    const { references, test } = compileCondition(this.#root, 'stored rows')
    this.references = references
    this.test = test
    this.fields = new Set(references.filter((reference) => !isTag(reference)).map(({ name }) => name))
    this.seriesPredicate = translate(this.#root, (leaf) => {
      const predicate = tagPredicate(leaf)
      if (predicate === undefined) this.#rowTests.push(leaf)
      return predicate ?? ALWAYS
    })
  }

  /** As written, it only tests tags for being or matching a text. */
  get isOnlyTagTests(): boolean {
    return leavesOf(this.#written).every((leaf) => tagPredicate(nameFirst(leaf)))
  }

  /** Whether `pointPredicate` leaves nothing to test, in rows that are made of these fields. */
  isExactFor(fields: readonly string[]): boolean {
    return this.#rowTests.every((leaf) => fields.length === 1 && this.#valuePredicate(leaf, fields[0]))
  }

  /** The points of some fields, less those that can only be part of a row that fails. */
  pointPredicate(fields: readonly string[]): Predicate {
    const isFiltered = (field: string): boolean =>
      fields.length === 1 || (this.fields.size <= MAX_FILTERED_FIELDS && this.#needsValue(field))
    const filtered = fields.filter((field) => this.fields.has(field) && isFiltered(field))
    const byValue = filtered.map((field) => {
      const test = translate(
        this.#root,
        (leaf) => tagPredicate(leaf) ?? this.#valuePredicate(leaf, field) ?? ALWAYS,
      )
      return allOf([equals('field', field), test])
    })
    const others = fields.filter((field) => !filtered.includes(field))
    return anyOf([allOf([isOneOf('field', others), this.seriesPredicate]), ...byValue])
  }

  /** A field without whose matching point no row can pass, if there is one. */
  get leadingField(): string | undefined {
    if (this.fields.size > MAX_FILTERED_FIELDS) return undefined
    const withoutValue = (field: string): Predicate =>
      translate(this.#root, (leaf) =>
        referencesOf(leaf).some(({ name }) => name === field) ? NEVER : ALWAYS,
      )
    return [...this.fields].find((field) => this.#needsValue(field) && withoutValue(field) === NEVER)
  }

  /** Whether leaving a point of the field out can never turn a failing row into a match. */
  #needsValue(field: string): boolean {
    return leavesOf(this.#root)
      .filter((leaf) => referencesOf(leaf).some((reference) => reference.name === field))
      .every((leaf) => this.#valuePredicate(leaf, field) !== undefined && !valueTest(leaf)(null))
  }

  /** For a leaf that looks at one field, as it is stored, and at nothing else. */
  #valuePredicate(leaf: Expression, field: string): Predicate | undefined {
    const isOther = (each: Reference): boolean => each.name !== field || isTag(each) || this.#needsCast(each)
    return referencesOf(leaf).some(isOther) ? undefined : valuePredicate(leaf)
  }
}

function leavesOf(node: Expression): Expression[] {
  return 'operands' in node ? node.operands.flatMap(leavesOf) : [node]
}

function translate(node: Expression, translateLeaf: (leaf: Expression) => Predicate): Predicate {
  if (!('operands' in node)) return translateLeaf(node)
  const operands = node.operands.map((operand) => translate(operand, translateLeaf))
  return node.kind === 'and' ? allOf(operands) : anyOf(operands)
}

/**
 * Spells out how InfluxDB's index reads a comparison with a tag: any operator but `=` means `!=`, and two tags
 * are compared only by whether a series has them.
 */
function asIndexReads(node: Expression): Expression {
  if ('operands' in node) return mapChildren(node, asIndexReads)
  if (node.kind !== 'binary' || !isComparison(node.operator)) return node
  const { left, operator, right } = nameFirst(node) as Binary
  if (left.kind !== 'reference' || !isTag(left)) return binary(left, operator, right)
  if (right.kind === 'literal') {
    return right.type === 'string'
      ? binary(left, operator === '=' ? '=' : '!=', right)
      : literal('boolean', false)
  }
  if (right.kind !== 'reference' || !isTag(right)) return node
  const none = literal('string', '')
  return {
    kind: 'and',
    operands: [binary(left, '!=', none), binary(right, operator === '=' ? '!=' : '=', none)],
  }
}

function nameFirst(node: Expression): Expression {
  if (node.kind !== 'binary' || !isComparison(node.operator)) return node
  const { left, operator, right } = node
  return left.kind === 'literal' && right.kind === 'reference'
    ? binary(right, MIRRORED[operator], left)
    : node
}

function tagPredicate(leaf: Expression): Predicate | undefined {
  if (leaf.kind === 'literal') return leaf.value === true ? ALWAYS : NEVER
  if (leaf.kind !== 'binary' || !isTagTest(leaf)) return undefined
  const { name } = leaf.left
  const subject: Subject = name === MEASUREMENT ? 'measurement' : { tag: name }
  const { right } = leaf
  const holds = right.kind === 'regex' ? regexPredicate(subject, right.regex) : equals(subject, textOf(right))
  return leaf.operator.startsWith('!') ? not(holds) : holds
}

function textOf(operand: Expression): string {
  return operand.kind === 'literal' ? String(operand.value) : ''
}

/** A tag against a string or a regex, for a match or against one. */
function isTagTest(leaf: Binary): leaf is Binary & { readonly left: Reference } {
  const { left, operator, right } = leaf
  if (left.kind !== 'reference' || !isTag(left)) return false
  if (right.kind === 'regex') return operator.endsWith('~')
  return right.kind === 'literal' && right.type === 'string' && (operator === '=' || operator === '!=')
}

function valuePredicate(leaf: Expression): Predicate {
  if (leaf.kind === 'binary' && leaf.left.kind === 'reference' && leaf.right.kind === 'literal') {
    const { operator, right } = leaf
    const isPlain = right.type !== 'duration' && right.type !== 'time'
    if (
      isPlain &&
      isComparison(operator) &&
      (isNumeric(right.value) || operator === '=' || operator === '!=')
    ) {
      return { kind: 'value', comparison: operator, operand: right.value }
    }
  }
  return { kind: 'valueMatches', test: valueTest(leaf) }
}

function valueTest(leaf: Expression): (value: Cell) => boolean {
  const slotOf = (node: Expression): number | undefined => (node.kind === 'reference' ? 0 : undefined)
  const evaluate = compileExpression(leaf, { slotOf, clause: 'stored rows' })
  return (value) => evaluate([[value]], 0) === true
}

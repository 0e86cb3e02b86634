import { regexPredicate } from '../../../compute/text/regex.js'
import {
  ALWAYS,
  allOf,
  anyOf,
  equals,
  isOneOf,
  NEVER,
  not,
  type Predicate,
} from '../../../model/predicate.js'
import { ALL_TIME, type TimeRange } from '../../../model/time.js'
import { FluxError } from '../../errors.js'
import { Builtin } from '../../library/builtin.js'
import type { Rule } from '../../plan/chain.js'
import type { Expression } from '../../syntax/ast.js'
import { mentions } from '../../syntax/walk.js'
import { propertyOf } from '../../tables/rows.js'
import { Filter } from '../../transforms/filter.js'
import { overlapOf } from '../../transforms/range.js'
import type { Closure } from '../../values/function.js'
import { Regexp, Time } from '../../values/scalars.js'
import { isArray, type Value } from '../../values/value.js'
import { conditionsOf, subjectOf } from '../conditions.js'
import { Read } from '../storage/reads.js'

const NOT_TAGS = ['_start', '_stop', '_time', '_value']

/** Translates conditions with Flux's own meaning, in which a missing tag is null. */
class Translator {
  constructor(readonly closure: Closure) {}

  /** The series for which the condition has the wanted value. It may have neither, being null. */
  predicate(node: Expression, wanted = true): Predicate | undefined {
    const constant = this.#constant(node)
    if (constant !== undefined)
      return typeof constant !== 'boolean' ? undefined : constant === wanted ? ALWAYS : NEVER
    if (node.kind === 'unary' && node.operator === 'not') return this.predicate(node.operand, !wanted)
    if (node.kind === 'logical') {
      const operands = wanted ? node.operands.flatMap((operand) => this.predicate(operand) ?? []) : []
      if (operands.length < node.operands.length) return undefined
      return node.operator === 'and' ? allOf(operands) : anyOf(operands)
    }
    const test = this.#testOf(node)
    if (test === undefined) return undefined
    const isMissing = equals(subjectOf(test.label), '')
    const holds = wanted ? test.holds : not(test.holds)
    if (test.whenMissing === wanted) return anyOf([holds, isMissing])
    return holds.kind === 'in' && !holds.texts.has('') ? holds : allOf([holds, not(isMissing)])
  }

  /** The times for which a comparison of `_time` holds. */
  range(node: Expression): TimeRange | undefined {
    if (node.kind !== 'binary' || propertyOf(node.left, 'r') !== '_time') return undefined
    const bound = this.#constant(node.right)
    if (!(bound instanceof Time)) return undefined
    const [at, after] = [bound.nanoseconds, bound.nanoseconds + 1n]
    if (node.operator === '==') return { start: at, stop: after }
    if (node.operator === '>=' || node.operator === '>')
      return { ...ALL_TIME, start: node.operator === '>' ? after : at }
    if (node.operator === '<=' || node.operator === '<')
      return { ...ALL_TIME, stop: node.operator === '<' ? at : after }
    return undefined
  }

  #testOf(node: Expression): { label: string; holds: Predicate; whenMissing?: boolean } | undefined {
    if (node.kind === 'unary' && node.operator === 'exists') {
      const label = tagOf(node.operand)
      return label === undefined ? undefined : { label, holds: ALWAYS, whenMissing: false }
    }
    if (node.kind === 'binary') {
      const { operator } = node
      const [tag, other] = tagOf(node.left) === undefined ? [node.right, node.left] : [node.left, node.right]
      const [label, operand] = [tagOf(tag), this.#constant(other)]
      if (label === undefined) return undefined
      let holds: Predicate | undefined
      if (typeof operand === 'string' && (operator === '==' || operator === '!='))
        holds = equals(subjectOf(label), operand)
      if (operand instanceof Regexp && tag === node.left && (operator === '=~' || operator === '!~')) {
        holds = regexPredicate(subjectOf(label), operand.regex)
      }
      return holds && { label, holds: operator.startsWith('!') ? not(holds) : holds }
    }
    if (node.kind !== 'call' || node.pipe !== undefined) return undefined
    const callee = this.#constant(node.callee)
    const [value, set] = ['value', 'set'].map(
      (name) => node.arguments.find((each) => each.name === name)?.value,
    )
    if (!(callee instanceof Builtin) || callee.name !== 'contains' || !value || !set) return undefined
    const [label, texts] = [tagOf(value), this.#constant(set)]
    if (label === undefined || !isArray(texts) || !texts.every((text) => typeof text === 'string'))
      return undefined
    return { label, holds: isOneOf(subjectOf(label), texts), whenMissing: false }
  }

  /** An expression that fails stays in the filter, since it only fails the query if a row reaches it. */
  #constant(node: Expression): Value | undefined {
    if (mentions(node, 'r')) return undefined
    try {
      return this.closure.evaluate(node)
    } catch (error) {
      if (error instanceof FluxError) return undefined
      throw error
    }
  }
}

function tagOf(node: Expression): string | undefined {
  const label = propertyOf(node, 'r')
  return label === undefined || NOT_TAGS.includes(label) ? undefined : label
}

/** Moves conditions on tags and times that InfluxDB leaves to Flux, such as `contains`, into the read. */
export const filterWhileReading: Rule = (chain) => {
  const [filter, read] = chain.match(Filter, Read) ?? []
  const conditions = filter && !filter.keepsEmpty ? conditionsOf(filter.fn) : undefined
  if (read === undefined || conditions === undefined) return undefined
  const translator = new Translator(conditions.closure)
  let { predicate, range } = read.source
  for (const condition of conditions.all) {
    const times = translator.range(condition)
    const series = times ? ALWAYS : translator.predicate(condition)
    // The other conditions could fail on a series that these would hide, so it is all of them or none.
    if (series === undefined) return undefined
    const narrowed = overlapOf(range, times ?? range)
    predicate = allOf([predicate, narrowed ? series : NEVER])
    range = narrowed ?? range
  }
  return chain.replace(2, read.with({ ...read.source, predicate, range }))
}

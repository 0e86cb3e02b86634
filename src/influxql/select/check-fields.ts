import { invalid, notImplemented } from '../errors.js'
import { MATH_FUNCTIONS } from '../expressions/math.js'
import {
  isForecast,
  isRanking,
  optionsOf,
  rankedTags,
  SIGNATURES,
  type Signature,
} from '../expressions/signatures.js'
import { type Call, childrenOf, type Expression, isPattern, nodesOf } from '../syntax/ast.js'
import { printExpression } from '../syntax/print.js'

/** Whether a SELECT groups by time itself, or only its outer query does. */
export type Grouping = 'own' | 'inherited' | 'none'

export interface FieldRules {
  readonly grouping: Grouping
  readonly limit: number
}

/** Refuses fields that make no sense, alone or together. Returns their calls over series, nested ones too. */
export function checkFields(fields: readonly Expression[], rules: FieldRules): Call[] {
  if (fields.length === 0) throw invalid('at least 1 non-time field must be queried')
  const checker = new FieldChecker(rules)
  for (const field of fields) {
    if (field.kind === 'literal') throw invalid('field must contain at least one variable')
    checker.visit(field)
  }
  checker.checkCombination()
  return checker.calls
}

class FieldChecker {
  readonly calls: Call[] = []
  #hasRawNames = false
  #hasDistinct = false

  constructor(readonly rules: FieldRules) {}

  visit(node: Expression): void {
    if (node.kind === 'reference' || isPattern(node)) this.#hasRawNames = true
    if (node.kind === 'binary') {
      if (nodesOf(node).some(isPattern))
        throw invalid('unable to use wildcard or regex in a binary expression')
      if (node.left.kind === 'literal' && node.right.kind === 'literal') {
        throw invalid('cannot perform a binary expression on two literals')
      }
    }
    if (node.kind === 'call') {
      const arity = MATH_FUNCTIONS.get(node.name)?.arity
      if (arity === undefined) {
        this.#hasDistinct ||= node.name === 'distinct'
        this.#visitSeriesCall(node)
        return
      }
      checkArity(node, arity, arity)
    }
    for (const child of childrenOf(node)) this.visit(child)
  }

  checkCombination(): void {
    const { calls } = this
    const ranking = calls.find(isRanking)
    if (ranking !== undefined && calls.length > 1) {
      throw invalid(`selector function ${ranking.name}() cannot be combined with other functions`)
    }
    if (this.#hasDistinct && (calls.length > 1 || this.#hasRawNames)) {
      throw invalid('aggregate function distinct() cannot be combined with other functions or fields')
    }
    if (!this.#hasRawNames) return
    if (calls.some((call) => SIGNATURES.get(call.name)?.role !== 'selector' || isPattern(call.args[0]))) {
      throw invalid('mixing aggregate and non-aggregate queries is not supported')
    }
    if (calls.length > 1)
      throw invalid('mixing multiple selector functions with tags or fields is not supported')
  }

  #visitSeriesCall(call: Call): void {
    const { name, args } = call
    const signature = SIGNATURES.get(name)
    if (name === 'count_hll' || name === 'sum_hll') throw notImplemented(`${name}()`)
    if (signature === undefined) throw invalid(`undefined function ${name}()`)
    this.calls.push(call)
    checkParameters(call, signature)
    const [input] = args
    const { grouping, limit } = this.rules
    if (signature.role === 'transformation') {
      if (input.kind === 'call' && grouping === 'none')
        throw invalid(`${name} aggregate requires a GROUP BY interval`)
      if (input.kind !== 'call' && isForecast(call)) throw invalid(`must use aggregate function with ${name}`)
      if (input.kind !== 'call' && grouping === 'own')
        throw invalid(`aggregate function required inside the call to ${name}`)
    }
    if (isRanking(call) && limit > 0 && Number(optionsOf(call)[0]) > limit) {
      throw invalid(
        `limit (${optionsOf(call)[0]}) in ${name} function can not be larger than the LIMIT (${limit}) in the select statement`,
      )
    }
    if (
      input.kind === 'call' &&
      (signature.role === 'transformation' || (name === 'count' && input.name === 'distinct'))
    ) {
      if (MATH_FUNCTIONS.has(input.name)) throw invalid(`unsupported call: ${input.name}`)
      this.#visitSeriesCall(input)
    } else if (input.kind !== 'reference' && !(isPattern(input) && name !== 'distinct' && !isRanking(call))) {
      throw invalid(`expected field argument in ${name}()`)
    }
  }
}

function checkParameters(call: Call, { required = [], optional = [] }: Signature): void {
  const tags = rankedTags(call)
  const stray = tags.find((tag) => tag.kind !== 'reference')
  if (stray)
    throw invalid(`only fields or tags are allowed in ${call.name}(), found ${printExpression(stray)}`)
  const first = 1 + tags.length
  checkArity(call, first + required.length, first + required.length + optional.length)
  for (const [at, argument] of call.args.slice(first).entries()) {
    const { accepts, expectation } = [...required, ...optional][at]
    if (argument.kind === 'literal' && accepts(argument)) continue
    throw invalid(
      `argument ${first + at + 1} of ${call.name}() must be ${expectation}, got ${printExpression(argument)}`,
    )
  }
}

function checkArity({ name, args }: Call, least: number, most: number): void {
  if (args.length >= least && args.length <= most) return
  const expected = least === most ? least : `at least ${least} but no more than ${most}`
  throw invalid(`invalid number of arguments for ${name}, expected ${expected}, got ${args.length}`)
}

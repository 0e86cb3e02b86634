// Rewrites a predicate as alternatives, called branches, that are simple enough to become path patterns. For example,
// `host = a or value > 97` has one branch for the tag and one for the value. A test that no pattern can express is left
// out, so a branch may take in more than the predicate does, but never less.

import { ALWAYS, allOf, anyOf, not, type Predicate } from '../../model/predicate.js'
import { intersection, testsOf } from './evaluate.js'

/** One way of matching a predicate. */
export interface Branch {
  /** Each of these tags has one of its values, none of them empty. */
  readonly tags: ReadonlyMap<string, ReadonlySet<string>>
  readonly fields?: ReadonlySet<string>
  /** This tests only values. */
  readonly condition: Predicate
  /** The predicate also tests tags here, in a way that no pattern can. */
  readonly isLoose: boolean
}

const EVERYTHING: Branch = { tags: new Map(), fields: undefined, condition: ALWAYS, isLoose: false }
const MAX_BRANCHES = 64

/** The predicate as alternatives, or undefined if they are too many. The measurement is already decided. */
export function branchesOf(predicate: Predicate): Branch[] | undefined {
  const tests = testsOf(predicate)
  if (tests.length > 0 && tests.every((test) => !('subject' in test)))
    return [{ ...EVERYTHING, condition: predicate }]
  switch (predicate.kind) {
    case 'and':
      return conjoinAll(predicate.operands)
    case 'or':
      return alternatives(predicate.operands)
    case 'not':
      return negate(predicate.operand)
    case 'in':
      if (predicate.subject === 'field') return [{ ...EVERYTHING, fields: predicate.texts }]
      if (typeof predicate.subject === 'object' && !predicate.texts.has('')) {
        return [{ ...EVERYTHING, tags: new Map([[predicate.subject.tag, predicate.texts]]) }]
      }
  }
  return [inexpressible(predicate)]
}

function inexpressible(test: Predicate): Branch {
  return { ...EVERYTHING, isLoose: 'subject' in test && typeof test.subject === 'object' }
}

function negate(operand: Predicate): Branch[] | undefined {
  if (operand.kind === 'not') return branchesOf(operand.operand)
  if (!('operands' in operand)) return [inexpressible(operand)]
  const negated = operand.operands.map(not)
  return branchesOf(operand.kind === 'and' ? anyOf(negated) : allOf(negated))
}

function alternatives(operands: readonly Predicate[]): Branch[] | undefined {
  const branches: Branch[] = []
  for (const operand of operands) {
    const own = branchesOf(operand)
    if (!own || branches.push(...own) > MAX_BRANCHES) return undefined
  }
  return branches
}

function conjoinAll(operands: readonly Predicate[]): Branch[] | undefined {
  let branches = [EVERYTHING]
  for (const operand of operands) {
    const own = branchesOf(operand)
    if (!own) return undefined
    branches = branches.flatMap((a) => own.map((b) => conjoin(a, b))).filter(canMatch)
    if (branches.length > MAX_BRANCHES) return undefined
  }
  return branches
}

function conjoin(a: Branch, b: Branch): Branch {
  const tags = new Map(a.tags)
  for (const [key, values] of b.tags) tags.set(key, intersection(values, a.tags.get(key) ?? values))
  return {
    tags,
    fields: a.fields && b.fields ? intersection(a.fields, b.fields) : (a.fields ?? b.fields),
    condition: allOf([a.condition, b.condition]),
    isLoose: a.isLoose || b.isLoose,
  }
}

function canMatch({ tags, fields }: Branch): boolean {
  return fields?.size !== 0 && [...tags.values()].every((values) => values.size > 0)
}

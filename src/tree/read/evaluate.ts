// Evaluates a predicate in stages. A read learns the measurement first, then a device's tags, then the field, and only
// at last the values. Each stage decides the tests that it can and returns the rest, so that a series which cannot
// match is dropped before its values are looked at.

import { type FieldValue, type Points, takePoints, valueAt } from '../../model/columns.js'
import {
  ALWAYS,
  allOf,
  anyOf,
  COMPARE,
  type Comparison,
  NEVER,
  not,
  type Predicate,
  type Subject,
} from '../../model/predicate.js'
import { compareText, type SeriesKey, tagValueOf } from '../../model/series.js'

/** Decides every test whose subject `textOf` knows, and returns what is left. */
export function specialize(
  predicate: Predicate,
  textOf: (subject: Subject) => string | undefined,
): Predicate {
  if (predicate === ALWAYS) return ALWAYS
  switch (predicate.kind) {
    case 'and':
    case 'or': {
      const [combine, decisive] = predicate.kind === 'and' ? [allOf, NEVER] : [anyOf, ALWAYS]
      const operands: Predicate[] = []
      for (const operand of predicate.operands) {
        const rest = specialize(operand, textOf)
        if (rest === decisive) return decisive
        operands.push(rest)
      }
      return combine(operands)
    }
    case 'not':
      return not(specialize(predicate.operand, textOf))
    case 'in':
    case 'matches': {
      const text = textOf(predicate.subject)
      if (text === undefined) return predicate
      return (predicate.kind === 'in' ? predicate.texts.has(text) : predicate.test(text)) ? ALWAYS : NEVER
    }
    default:
      return predicate
  }
}

export function forMeasurement(predicate: Predicate, measurement: string): Predicate {
  return specialize(predicate, (subject) => (subject === 'measurement' ? measurement : undefined))
}

export function forField(predicate: Predicate, field: string): Predicate {
  return specialize(predicate, (subject) => (subject === 'field' ? field : undefined))
}

export function forTags(predicate: Predicate, key: SeriesKey): Predicate {
  return specialize(predicate, (subject) =>
    typeof subject === 'object' ? (tagValueOf(key, subject.tag) ?? '') : undefined,
  )
}

export type Test = Exclude<Predicate, { kind: 'and' | 'or' | 'not' }>

export function testsOf(predicate: Predicate): Test[] {
  if ('operands' in predicate) return predicate.operands.flatMap(testsOf)
  return predicate.kind === 'not' ? testsOf(predicate.operand) : [predicate]
}

export function testsValues(predicate: Predicate): boolean {
  return testsOf(predicate).some((test) => !('subject' in test))
}

export function testsTags(predicate: Predicate): boolean {
  return testsOf(predicate).some((test) => 'subject' in test && typeof test.subject === 'object')
}

/** The only texts that the subject can have in a match, or undefined if the predicate does not list them. */
export function possibleTexts(
  predicate: Predicate,
  subject: 'measurement' | 'field',
): ReadonlySet<string> | undefined {
  if (predicate.kind === 'in') return predicate.subject === subject ? predicate.texts : undefined
  if (!('operands' in predicate)) return undefined
  const sets = predicate.operands.flatMap((operand) => possibleTexts(operand, subject) ?? [])
  if (predicate.kind === 'or') {
    return sets.length === predicate.operands.length ? new Set(sets.flatMap((set) => [...set])) : undefined
  }
  return sets.length === 0 ? undefined : sets.reduce(intersection)
}

export function intersection(a: ReadonlySet<string>, b: ReadonlySet<string>): ReadonlySet<string> {
  return new Set([...a].filter((text) => b.has(text)))
}

/** The points whose values pass a predicate that tests nothing else. */
export function filterPoints(points: Points, predicate: Predicate): Points {
  if (predicate === ALWAYS) return points
  const passes = compile(predicate)
  const rows: number[] = []
  for (let row = 0; row < points.times.length; row++) if (passes(valueAt(points.values, row))) rows.push(row)
  return rows.length === points.times.length ? points : takePoints(points, rows)
}

function compile(predicate: Predicate): (value: FieldValue) => boolean {
  switch (predicate.kind) {
    case 'and':
    case 'or': {
      const tests = predicate.operands.map(compile)
      return predicate.kind === 'and'
        ? (value) => tests.every((test) => test(value))
        : (value) => tests.some((test) => test(value))
    }
    case 'not': {
      const test = compile(predicate.operand)
      return (value) => !test(value)
    }
    case 'value':
      return compileComparison(predicate.comparison, predicate.operand)
    case 'valueMatches':
      return predicate.test
    default:
      throw new TypeError('a test of a name is left among the tests of values')
  }
}

function compileComparison(comparison: Comparison, operand: FieldValue): (value: FieldValue) => boolean {
  const compare = COMPARE[comparison]
  if (typeof operand === 'string')
    return (value) => typeof value === 'string' && compare(compareText(value, operand), 0)
  if (typeof operand === 'boolean') {
    const isEquality = comparison === '=' || comparison === '!='
    return (value) => isEquality && typeof value === 'boolean' && compare(Number(value), Number(operand))
  }
  const float = Number(operand)
  return (value) => {
    if (typeof value === 'number') return compare(value, float)
    if (typeof value !== 'bigint') return false
    return typeof operand === 'bigint' ? compare(value, operand) : compare(Number(value), operand)
  }
}

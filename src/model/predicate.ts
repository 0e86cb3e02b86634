import type { FieldValue } from './columns.js'

/** The text of a series that a predicate looks at. An absent tag reads as the empty string. */
export type Subject = 'measurement' | 'field' | { readonly tag: string }

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>='

/** For two numbers or two bigints. */
export const COMPARE: Record<Comparison, (a: number | bigint, b: number | bigint) => boolean> = {
  '=': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '<=': (a, b) => a <= b,
  '>': (a, b) => a > b,
  '>=': (a, b) => a >= b,
}

/**
 * A two-valued test of a point. Each language translates its own rules for nulls into these.
 *
 * `value` compares numbers of any two types (a float against an integer as floats), strings by their bytes
 * and booleans for equality; every other pairing is false, under `!=` too.
 */
export type Predicate =
  | { readonly kind: 'and' | 'or'; readonly operands: readonly Predicate[] }
  | { readonly kind: 'not'; readonly operand: Predicate }
  | { readonly kind: 'in'; readonly subject: Subject; readonly texts: ReadonlySet<string> }
  | { readonly kind: 'matches'; readonly subject: Subject; readonly test: (text: string) => boolean }
  | { readonly kind: 'value'; readonly comparison: Comparison; readonly operand: FieldValue }
  | { readonly kind: 'valueMatches'; readonly test: (value: FieldValue) => boolean }

export const ALWAYS: Predicate = { kind: 'and', operands: [] }
export const NEVER: Predicate = { kind: 'or', operands: [] }

/** The builders fold constants, so their results can be compared with `ALWAYS` and `NEVER` by identity. */
export function allOf(operands: readonly Predicate[]): Predicate {
  return combine('and', operands, ALWAYS, NEVER)
}

export function anyOf(operands: readonly Predicate[]): Predicate {
  return combine('or', operands, NEVER, ALWAYS)
}

export function not(operand: Predicate): Predicate {
  if (operand === ALWAYS) return NEVER
  if (operand === NEVER) return ALWAYS
  return operand.kind === 'not' ? operand.operand : { kind: 'not', operand }
}

export function isOneOf(subject: Subject, texts: Iterable<string>): Predicate {
  const set = new Set(texts)
  return set.size === 0 ? NEVER : { kind: 'in', subject, texts: set }
}

export function equals(subject: Subject, text: string): Predicate {
  return isOneOf(subject, [text])
}

export function matches(subject: Subject, test: (text: string) => boolean): Predicate {
  return { kind: 'matches', subject, test }
}

function combine(
  kind: 'and' | 'or',
  given: readonly Predicate[],
  neutral: Predicate,
  decisive: Predicate,
): Predicate {
  if (given.includes(decisive)) return decisive
  const flat: Predicate[] = []
  for (const operand of given) {
    if (operand.kind !== kind) flat.push(operand)
    else for (const inner of operand.operands) flat.push(inner)
  }
  if (flat.length === 0) return neutral
  const operands = flat.length === 1 ? flat : withListsJoined(flat, kind === 'and')
  return operands.length === 1 ? operands[0] : { kind, operands }
}

/** `host = a or host = b` becomes one look-up, however long the chain. So does `host != a and host != b`. */
function withListsJoined(operands: readonly Predicate[], isNegated: boolean): Predicate[] {
  const joined: Predicate[] = []
  const lists = new Map<
    string,
    { readonly at: number; readonly first: Iterable<string>; all?: Set<string> }
  >()
  for (const operand of operands) {
    const test = !isNegated ? operand : operand.kind === 'not' ? operand.operand : undefined
    if (test?.kind !== 'in') {
      joined.push(operand)
      continue
    }
    const name = typeof test.subject === 'string' ? test.subject : `tag ${test.subject.tag}`
    const list = lists.get(name)
    if (list === undefined) {
      lists.set(name, { at: joined.push(operand) - 1, first: test.texts })
      continue
    }
    if (list.all === undefined) {
      list.all = new Set(list.first)
      const union = { ...test, texts: list.all }
      joined[list.at] = isNegated ? not(union) : union
    }
    for (const text of test.texts) list.all.add(text)
  }
  return joined
}

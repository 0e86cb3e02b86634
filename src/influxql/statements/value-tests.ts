// In a listing of tag keys or values, `value` means the value of each listed tag, and not a tag of that name. As in
// InfluxDB, that holds only for a comparison that has `value` on its left and is not part of an OR.
import { StoredCondition } from '../expressions/stored-condition.js'
import type { Expression, Show } from '../syntax/ast.js'

export interface ValueTests {
  /** What is left to ask of the series. */
  readonly condition?: Expression
  readonly keepsValue?: (value: string) => boolean
}

export function splitValueTests({ subject, cardinality, condition }: Show): ValueTests {
  const listsTags = (subject === 'TAG KEYS' || subject === 'TAG VALUES') && cardinality === undefined
  const terms = listsTags && condition !== undefined ? termsOf(condition) : []
  if (!terms.some(isValueTest)) return { condition }
  const { test, references } = new StoredCondition({ kind: 'and', operands: terms.filter(isValueTest) })
  const others = terms.filter((term) => !isValueTest(term))
  return {
    condition: others.length > 1 ? { kind: 'and', operands: others } : others[0],
    keepsValue: (value) =>
      test(
        references.map(() => [value]),
        0,
      ) === true,
  }
}

function termsOf(condition: Expression): Expression[] {
  return condition.kind === 'and' ? condition.operands.flatMap(termsOf) : [condition]
}

function isValueTest(term: Expression): boolean {
  if (term.kind !== 'binary' || !['=', '!=', '=~', '!~'].includes(term.operator)) return false
  const { left, right } = term
  return (
    left.kind === 'reference' && left.name === 'value' && (right.kind === 'literal' || right.kind === 'regex')
  )
}

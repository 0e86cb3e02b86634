// Turns tests of values into a condition that the store can apply, so that fewer points travel. Every matching value
// must pass that condition. A test that the store would decide differently is therefore left out, which is safe because
// the client tests every value again.

import type { FieldType, FieldValue } from '../../model/columns.js'
import type { Comparison, Predicate } from '../../model/predicate.js'
import type { Condition } from '../../stores/store.js'

/** Undefined if there is no condition worth sending. */
export function conditionFor(predicate: Predicate, type: FieldType): Condition | undefined {
  if (predicate.kind === 'value') return comparisonFor(predicate.comparison, predicate.operand, type)
  if (!('operands' in predicate)) return undefined
  const operands = predicate.operands.flatMap((operand) => conditionFor(operand, type) ?? [])
  const isIncomplete = predicate.kind === 'or' && operands.length < predicate.operands.length
  if (operands.length === 0 || isIncomplete) return undefined
  return operands.length === 1 ? operands[0] : { kind: predicate.kind, operands }
}

function comparisonFor(comparison: Comparison, given: FieldValue, type: FieldType): Condition | undefined {
  const operand = operandFor(given, type)
  const isOrdered = type === 'float' || type === 'integer'
  if (operand === undefined || !(isOrdered || comparison === '=' || comparison === '!=')) return undefined
  return { kind: 'value', comparison, operand }
}

/** The operand in the field's own type, where that compares just the same. */
function operandFor(operand: FieldValue, type: FieldType): FieldValue | undefined {
  switch (type) {
    case 'float': {
      const isNumber = typeof operand === 'number' || typeof operand === 'bigint'
      return isNumber && Number.isFinite(Number(operand)) ? Number(operand) : undefined
    }
    case 'integer':
      if (typeof operand === 'number') return Number.isSafeInteger(operand) ? BigInt(operand) : undefined
      return typeof operand === 'bigint' && BigInt.asIntN(64, operand) === operand ? operand : undefined
    case 'unsigned':
      // The store would compare the bits as signed.
      return undefined
    default:
      return typeof operand === type ? operand : undefined
  }
}

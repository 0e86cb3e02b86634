import { FluxError } from '../errors.js'
import type { PropertyTypes } from '../values/function.js'
import { canCompare, unsupportedOperands } from '../values/operators.js'
import type { TypeName } from '../values/value.js'
import type { FunctionFacts } from './analysis.js'
import { flatten, resolve, type Type, type Variable } from './type.js'

/** The type that a value of this static type has, as far as can be told. */
export function typeNameOf(given: Type): TypeName | undefined {
  const type = resolve(given)
  if (type.kind === 'variable') return type.nullType
  if (type.kind !== 'basic') return type.kind
  return type.name === 'any' ? undefined : type.name
}

/**
 * Finishes the check of a row function once its columns are known, as Flux does for each table, and gives the
 * types of the record that it returns.
 */
export function checkRows(facts: FunctionFacts, rows: ReadonlyMap<string, PropertyTypes>): PropertyTypes {
  const learnt = new Map<Variable, TypeName>()
  const nameOf = (type: Type): TypeName | undefined =>
    learnt.get(resolve(type) as Variable) ?? typeNameOf(type)
  // A row that the function never looks into is a variable, and so is the rest of one that it does.
  const remainders = new Map<Type | undefined, PropertyTypes>()

  for (const parameter of facts.type.parameters) {
    const columns = rows.get(parameter.name)
    if (columns === undefined) continue
    const { fields, rest } = rowOf(parameter.type)
    remainders.set(rest, columns)
    for (const [name, field] of fields) {
      const [type, actual] = [resolve(field), columns.get(name)]
      if (actual === undefined || actual === 'null') continue
      if (type.kind === 'variable' && !learnt.has(type)) learnt.set(type, actual)
      const expected = nameOf(type) ?? actual
      if (expected !== actual)
        throw new FluxError(`type conflict: ${expected} != ${actual} (column "${name}")`)
    }
  }

  for (const { node, ...operands } of facts.comparisons) {
    const [left, right] = [nameOf(operands.left), nameOf(operands.right)]
    if (left && right && !canCompare(node.operator, left, right)) {
      throw new FluxError(unsupportedOperands(node.operator, left, right), { span: node.span })
    }
  }

  const { fields, rest } = rowOf(facts.type.result)
  const result = new Map(rest && remainders.get(rest))
  for (const [name, type] of fields) {
    const typeName = nameOf(type)
    if (typeName === undefined) result.delete(name)
    else result.set(name, typeName)
  }
  return result
}

/** The fields that are not hidden, and what stands for the others. */
function rowOf(type: Type): { fields: ReadonlyMap<string, Type>; rest?: Type } {
  const { fields, rest } = flatten({ kind: 'record', fields: [], rest: type })
  return { fields: new Map(fields.toReversed()), rest }
}

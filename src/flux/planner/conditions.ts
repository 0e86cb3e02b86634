import type { Subject } from '../../model/predicate.js'
import type { Expression } from '../syntax/ast.js'
import { Closure, type FluxFunction } from '../values/function.js'

/** A filter's function, as the conditions that must all hold. */
export interface Conditions {
  readonly closure: Closure
  readonly all: readonly Expression[]
}

/** Undefined unless the function is one expression of `r`. */
export function conditionsOf(fn: FluxFunction): Conditions | undefined {
  if (!(fn instanceof Closure)) return undefined
  const { parameters, statements, result } = fn.node
  if (statements.length > 0 || parameters.length !== 1 || parameters[0].name !== 'r') return undefined
  return { closure: fn, all: conjunctsOf(result) }
}

function conjunctsOf(node: Expression): Expression[] {
  return node.kind === 'logical' && node.operator === 'and' ? node.operands.flatMap(conjunctsOf) : [node]
}

/** The same function with only some of its conditions, of which there is at least one. */
export function withConditions(closure: Closure, operands: readonly Expression[]): Closure {
  return closure.withResult(
    operands.length === 1 ? operands[0] : { kind: 'logical', operator: 'and', operands },
  )
}

export function subjectOf(label: string): Subject {
  if (label === '_measurement') return 'measurement'
  return label === '_field' ? 'field' : { tag: label }
}

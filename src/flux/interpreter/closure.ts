import { FluxError, locate } from '../errors.js'
import type { Expression, FunctionExpression, Span } from '../syntax/ast.js'
import type { FunctionFacts } from '../types/analysis.js'
import { checkRows } from '../types/row-types.js'
import { type BoundFunction, Closure, PIPE, type PropertyTypes } from '../values/function.js'
import type { Value } from '../values/value.js'
import type { Code, Frame } from './code.js'
import type { Context } from './context.js'

/** A compiled function, which its closures share. */
export interface Routine {
  readonly node: FunctionExpression
  readonly facts: FunctionFacts
  readonly isVectorized: boolean
  readonly context: Context
  /** One a parameter. They run in the frame around the function. */
  readonly fallbacks: readonly (Code | undefined)[]
  readonly statements: readonly Code[]
  readonly result: Code
  /** Compiles further code for the inside of the function. */
  readonly compile: (expression: Expression) => Code
}

export class CompiledClosure extends Closure {
  constructor(
    readonly routine: Routine,
    readonly parent: Frame,
  ) {
    super()
  }

  get node(): FunctionExpression {
    return this.routine.node
  }

  get isVectorized(): boolean {
    return this.routine.isVectorized
  }

  bind(names: readonly string[], span?: Span): BoundFunction {
    const call = this.#bind(names, span)
    if (this.node.span !== undefined) return call
    // The user cannot see this function's text, so its errors point at the call.
    return (values) => {
      try {
        return call(values)
      } catch (error) {
        throw locate(error, span)
      }
    }
  }

  evaluate(expression: Expression): Value {
    return this.routine.compile(expression)({ values: [], parent: this.parent })
  }

  withResult(result: Expression): Closure {
    const { routine } = this
    return new CompiledClosure(
      { ...routine, node: { ...routine.node, result }, result: routine.compile(result) },
      this.parent,
    )
  }

  resultTypes(parameters: ReadonlyMap<string, PropertyTypes>): PropertyTypes {
    return checkRows(this.routine.facts, parameters)
  }

  #bind(names: readonly string[], span: Span | undefined): BoundFunction {
    const { parent } = this
    const { node, fallbacks, statements, result, context } = this.routine
    const places = node.parameters.map(({ name, isPipe }, slot) => {
      const place = names.indexOf(isPipe && names.includes(PIPE) ? PIPE : name)
      if (place < 0 && !fallbacks[slot]) throw new FluxError(`missing required argument ${name}`, { span })
      return place
    })
    if (statements.length === 0 && places.every((place, slot) => place === slot)) {
      return (values) => {
        context.step()
        return result({ values, parent })
      }
    }
    return (given) => {
      context.step()
      const values = places.map((place, slot) =>
        place < 0 ? (fallbacks[slot] as Code)(parent) : given[place],
      )
      const frame = { values, parent }
      for (const statement of statements) values.push(statement(frame))
      return result(frame)
    }
  }
}

import type { Expression, FunctionExpression, Span } from '../syntax/ast.js'
import type { TypeName, Value } from './value.js'

/** Takes the arguments in the order of the names that it was bound to. */
export type BoundFunction = (values: readonly Value[]) => Value

/** Stands for the pipe parameter, whatever its name, among the names given to `bind`. */
export const PIPE = '<-'

export abstract class FluxFunction {
  /**
   * Matches arguments to parameters once, for any number of calls. A name that the function lacks is ignored.
   * The span is that of the call, for errors.
   */
  abstract bind(names: readonly string[], span?: Span): BoundFunction

  /** One call, with names that the program chose, not the user. */
  call(args: Readonly<Record<string, Value>>, span?: Span): Value {
    return this.bind(Object.keys(args), span)(Object.values(args))
  }
}

/** The types of a record's properties. One that cannot be told is left out. */
export type PropertyTypes = ReadonlyMap<string, TypeName>

/** A function written in Flux, open to inspection by the planner. */
export abstract class Closure extends FluxFunction {
  abstract readonly node: FunctionExpression
  /** Whether InfluxDB's `map` would run it a column at a time. */
  abstract readonly isVectorized: boolean

  /** Evaluates a part of the body that mentions no parameter and no local variable. */
  abstract evaluate(expression: Expression): Value

  /** The same function with another result, which is put together from nodes of this one. */
  abstract withResult(result: Expression): Closure

  /**
   * Throws if the function does not fit records of these types. Otherwise gives the types of the record that it
   * returns, which tell a column's type where it is null.
   */
  abstract resultTypes(parameters: ReadonlyMap<string, PropertyTypes>): PropertyTypes
}

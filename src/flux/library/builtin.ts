import { locate } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import type { Span } from '../syntax/ast.js'
import type { FunctionType } from '../types/type.js'
import { type BoundFunction, FluxFunction, PIPE } from '../values/function.js'
import { Arguments, type CallSite } from './arguments.js'
import type { BuiltinMember } from './define.js'

/** A library function as a value of one query. */
export class Builtin extends FluxFunction {
  constructor(
    readonly name: string,
    readonly member: BuiltinMember,
    readonly type: FunctionType,
    readonly context: Context,
  ) {
    super()
  }

  bind(given: readonly string[], span?: Span): BoundFunction {
    const pipeName = this.type.parameters.find(({ role }) => role === 'pipe')?.name ?? PIPE
    const names = given.map((name) => (name === PIPE ? pipeName : name))
    const site: CallSite = { functionName: this.name, names, span, context: this.context }
    const { run } = this.member
    return (values) => {
      try {
        return run(new Arguments(site, values))
      } catch (error) {
        throw locate(error, span, this.name)
      }
    }
  }
}

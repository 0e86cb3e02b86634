import type { TypeName, Value, ValueByType } from '../values/value.js'
import { type Arguments, expectType } from './arguments.js'

/** An option of a package, with the means for that package's functions to read it. */
export interface Setting<Content extends Value> {
  readonly kind: 'option'
  readonly type: string
  readonly value: Content
  /** What the program has set, or else the default. */
  of(args: Arguments): Content
  /** The same, unless the call has this argument. */
  unless(args: Arguments, parameter: string): Content
}

/** The name has the package's path, as in `slack.defaultURL`. */
export function setting<Type extends TypeName>(
  fullName: string,
  typeName: Type,
  value: ValueByType[Type],
  type: string = typeName,
): Setting<ValueByType[Type]> {
  const of = ({ context }: Arguments): ValueByType[Type] =>
    expectType(context.options.get(fullName) ?? value, typeName, fullName)
  return {
    kind: 'option',
    type,
    value,
    of,
    unless: (args, parameter) => args.optional(parameter, typeName) ?? of(args),
  }
}

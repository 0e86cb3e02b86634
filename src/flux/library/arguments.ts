import { FluxError } from '../errors.js'
import type { Context } from '../interpreter/context.js'
import type { Span } from '../syntax/ast.js'
import { type TypeName, typeOf, type Value, type ValueByType } from '../values/value.js'

/** One place where a library function is called. The pipe argument goes by its parameter's name. */
export interface CallSite {
  readonly functionName: string
  readonly names: readonly string[]
  readonly span?: Span
  readonly context: Context
}

/** Checks types as it reads, since those of columns are unknown until a row arrives. */
export class Arguments {
  constructor(
    readonly site: CallSite,
    readonly values: readonly Value[],
  ) {}

  get context(): Context {
    return this.site.context
  }

  /** The argument of any type, null included; undefined if it was not given. */
  find(name: string): Value | undefined {
    const { names } = this.site
    for (let at = 0; at < names.length; at++) if (names[at] === name) return this.values[at]
    return undefined
  }

  /** A required argument of any type, null included. */
  value(name: string): Value {
    const value = this.find(name)
    if (value === undefined) throw new FluxError(`missing required keyword argument "${name}"`)
    return value
  }

  get<Type extends TypeName>(name: string, type: Type): ValueByType[Type] {
    return expectType(this.value(name), type, name)
  }

  optional<Type extends TypeName>(name: string, type: Type): ValueByType[Type] | undefined {
    const value = this.find(name)
    return value === undefined ? undefined : expectType(value, type, name)
  }

  list<Type extends TypeName>(name: string, type: Type): ValueByType[Type][] {
    return this.get(name, 'array').map((element) => expectType(element, type, name))
  }

  optionalList<Type extends TypeName>(name: string, type: Type): ValueByType[Type][] | undefined {
    return this.find(name) === undefined ? undefined : this.list(name, type)
  }
}

export function expectType<Type extends TypeName>(value: Value, type: Type, name: string): ValueByType[Type] {
  const actual = typeOf(value)
  if (actual === type) return value as ValueByType[Type]
  throw new FluxError(`argument "${name}" should be of type ${type}, but got ${actual}`)
}

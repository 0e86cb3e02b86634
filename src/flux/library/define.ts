import type { Value } from '../values/value.js'
import type { Arguments } from './arguments.js'

export interface BuiltinMember {
  readonly kind: 'builtin'
  readonly type: string
  readonly run: (args: Arguments) => Value
  /** It looks only at the types of its arguments, so a null from a typed column reaches it as a sample value. */
  readonly readsTypesOnly?: boolean
  /** It may send a request, so no call of it may be spared or moved. */
  readonly sends?: boolean
  /** Present if only a call with this argument sends one. */
  readonly sendsWith?: string
  /** It may store points. */
  readonly writes?: boolean
}

/** What a package holds under one name. */
export type Member =
  | BuiltinMember
  | { readonly kind: 'constant' | 'option'; readonly type: string; readonly value: Value }
  | { readonly kind: 'flux'; readonly source: string; readonly imports: readonly string[] }
  | { readonly kind: 'refused'; readonly reason: string }

export type Members = Readonly<Record<string, Member>>

/** By import path. What needs no import is in `universe`. */
export type Packages = Readonly<Record<string, Members>>

/** The names of members, divided by spaces, by package. */
export type Listing = Readonly<Record<string, string>>

/** One member under every listed name. */
export function eachNamed(listing: Listing, member: Member): Packages {
  const membersOf = (names: string): Members =>
    Object.fromEntries(names.split(' ').map((name) => [name, member]))
  return Object.fromEntries(Object.entries(listing).map(([path, names]) => [path, membersOf(names)]))
}

/**
 * A function, with its type as Flux writes it: `(<-tables: stream[A], n: int, ?offset: int) => stream[A]`,
 * then perhaps `where A: Record`. Queries are checked against that before they run. The type `any` fits all.
 */
export function builtin(type: string, run: (args: Arguments) => Value): BuiltinMember {
  return { kind: 'builtin', type, run }
}

/** Like `builtin`, for a function that sends a request, or returns one that does. */
export function sending(type: string, run: (args: Arguments) => Value, sendsWith?: string): BuiltinMember {
  return { kind: 'builtin', type, run, sends: true, sendsWith }
}

export function constant(type: string, value: Value): Member {
  return { kind: 'constant', type, value }
}

/** A constant until the program sets it. Functions find what it set in `Context.options`. */
export function option(type: string, value: Value): Member {
  return { kind: 'option', type, value }
}

/** A Flux expression, whose type is inferred. It sees its own package, the universe and the given imports. */
export function inFlux(source: string, ...imports: string[]): Member {
  return { kind: 'flux', source, imports }
}

/** Something that Flux has and this engine does not. The reason completes "… is not supported: ". */
export function refused(reason: string): Member {
  return { kind: 'refused', reason }
}

import type { TypeName } from '../values/value.js'

export type Type = BasicType | Variable | CollectionType | DictionaryType | RecordType | FunctionType

export type BasicName = Exclude<TypeName, 'null' | 'array' | 'stream' | 'dictionary' | 'record' | 'function'>

export interface BasicType {
  readonly kind: 'basic'
  /** `any` fits every type. It also stands in after an error, so that one fault is reported once. */
  readonly name: BasicName | 'any'
}

/** What Flux calls a kind: a family of types that support some operation. */
export type Trait =
  | 'Addable'
  | 'Subtractable'
  | 'Divisible'
  | 'Numeric'
  | 'Comparable'
  | 'Equatable'
  | 'Nullable'
  | 'Negatable'
  | 'Timeable'
  | 'Stringable'
  | 'Basic'
  | 'Record'

export interface Variable {
  readonly kind: 'variable'
  readonly traits: Set<Trait>
  /** How many assignments enclose its outermost use, or `GENERIC` if each use gets a copy. */
  level: number
  bound?: Type
  /** The type that `debug.null` gave its null. It constrains nothing. */
  nullType?: TypeName
}

export interface CollectionType {
  readonly kind: 'array' | 'stream'
  readonly element: Type
}

export interface DictionaryType {
  readonly kind: 'dictionary'
  readonly key: Type
  readonly value: Type
}

export type Field = readonly [name: string, type: Type]

/** As in Flux, `with` hides a field without removing it: a name may occur twice, and the first counts. */
export interface RecordType {
  readonly kind: 'record'
  readonly fields: readonly Field[]
  /** Absent if the record has no further fields. */
  readonly rest?: Type
}

export interface ParameterType {
  /** `PIPE` for the piped argument of a call, which has no name. */
  readonly name: string
  readonly role: 'required' | 'optional' | 'pipe'
  readonly type: Type
}

export interface FunctionType {
  readonly kind: 'function'
  readonly parameters: readonly ParameterType[]
  readonly result: Type
}

export const GENERIC = Number.POSITIVE_INFINITY

export function basic(name: BasicType['name']): BasicType {
  return { kind: 'basic', name }
}

export const ANY = basic('any')

export function variable(level: number, traits: Iterable<Trait> = []): Variable {
  return { kind: 'variable', level, traits: new Set(traits) }
}

export function isBasic(type: Type, name: BasicType['name']): boolean {
  return type.kind === 'basic' && type.name === name
}

/** Follows variables to what they stand for. */
export function resolve(type: Type): Type {
  let found = type
  while (found.kind === 'variable' && found.bound !== undefined) found = found.bound
  if (type.kind === 'variable' && found !== type) type.bound = found
  return found
}

/** The same record, with a `rest` that is not a record itself. */
export function flatten(record: RecordType): RecordType {
  const fields = [...record.fields]
  let rest = record.rest && resolve(record.rest)
  while (rest?.kind === 'record') {
    for (const field of rest.fields) fields.push(field)
    rest = rest.rest && resolve(rest.rest)
  }
  return { kind: 'record', fields, rest }
}

export function partsOf(type: Type): readonly Type[] {
  switch (type.kind) {
    case 'basic':
    case 'variable':
      return []
    case 'array':
    case 'stream':
      return [type.element]
    case 'dictionary':
      return [type.key, type.value]
    case 'record':
      return [...type.fields.map(([, field]) => field), ...(type.rest ? [type.rest] : [])]
    case 'function':
      return [...type.parameters.map((parameter) => parameter.type), type.result]
  }
}

export function mapParts(type: Type, change: (part: Type) => Type): Type {
  switch (type.kind) {
    case 'basic':
    case 'variable':
      return type
    case 'array':
    case 'stream':
      return { kind: type.kind, element: change(type.element) }
    case 'dictionary':
      return { kind: 'dictionary', key: change(type.key), value: change(type.value) }
    case 'record': {
      const { fields, rest } = flatten(type)
      const changed = fields.map(([name, field]): Field => [name, change(field)])
      return { kind: 'record', fields: changed, rest: rest && change(rest) }
    }
    case 'function': {
      const parameters = type.parameters.map((parameter) => ({ ...parameter, type: change(parameter.type) }))
      return { kind: 'function', parameters, result: change(type.result) }
    }
  }
}

const DESCRIBED_DEPTH = 3
const DESCRIBED_FIELDS = 8
const ROLE_MARKS = { required: '', optional: '?', pipe: '<-' }

/** For errors: large types are cut short. */
export function describeType(whole: Type): string {
  const letters = new Map<Variable, string>()
  const describe = (part: Type, depth: number): string => {
    const type = resolve(part)
    const inner = (each: Type): string => describe(each, depth + 1)
    if (type.kind === 'basic') return type.name
    if (type.kind === 'variable') {
      if (!letters.has(type)) letters.set(type, String.fromCharCode(65 + (letters.size % 26)))
      return letters.get(type) as string
    }
    if (depth === DESCRIBED_DEPTH) return '...'
    if (type.kind === 'dictionary') return `[${inner(type.key)}:${inner(type.value)}]`
    if (type.kind === 'record') {
      const { fields, rest } = flatten(type)
      return `{${rest ? `${inner(rest)} with ` : ''}${list(fields, ([name, field]) => `${name}: ${inner(field)}`)}}`
    }
    if (type.kind !== 'function') return `${type.kind === 'stream' ? 'stream' : ''}[${inner(type.element)}]`
    const parameters = list(
      type.parameters,
      (each) => `${ROLE_MARKS[each.role]}${each.name}: ${inner(each.type)}`,
    )
    return `(${parameters.replace('<-<-', '<-')}) => ${inner(type.result)}`
  }
  return describe(whole, 0)
}

function list<Item>(items: readonly Item[], describe: (item: Item) => string): string {
  const shown = items.slice(0, DESCRIBED_FIELDS).map(describe).join(', ')
  return items.length > DESCRIBED_FIELDS ? `${shown}, ...` : shown
}

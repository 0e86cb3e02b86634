import { PIPE } from '../values/function.js'
import { suggestion } from './suggestion.js'
import {
  type BasicName,
  describeType,
  type Field,
  type FunctionType,
  flatten,
  GENERIC,
  isBasic,
  mapParts,
  type ParameterType,
  partsOf,
  type RecordType,
  resolve,
  type Trait,
  type Type,
  type Variable,
  variable,
} from './type.js'

const NUMBERS: readonly BasicName[] = ['int', 'uint', 'float']
const ORDERED: readonly BasicName[] = [...NUMBERS, 'string', 'time', 'duration']

const BASICS_WITH: Record<Trait, readonly BasicName[]> = {
  Addable: [...NUMBERS, 'string'],
  Subtractable: NUMBERS,
  Divisible: NUMBERS,
  Numeric: NUMBERS,
  Negatable: [...NUMBERS, 'duration'],
  Timeable: ['time', 'duration'],
  Comparable: ORDERED,
  Nullable: [...ORDERED, 'bool'],
  Stringable: [...ORDERED, 'bool'],
  Equatable: [...ORDERED, 'bool', 'bytes'],
  Basic: [...ORDERED, 'bool', 'bytes', 'regexp', 'dynamic'],
  Record: [],
}

/** Two types do not fit. The checker adds the position. */
export class Mismatch extends Error {
  /** The outermost argument in which it was found. */
  argument?: string
}

/** Solves equations between types, by binding their variables. */
export class Unifier {
  /** `step` counts the work: types can grow exponentially with the program. */
  constructor(readonly step: (count?: number) => void) {}

  unify(expectedType: Type, actualType: Type): void {
    this.step()
    const expected = resolve(expectedType)
    const actual = resolve(actualType)
    if (expected === actual || isBasic(expected, 'any') || isBasic(actual, 'any')) return
    if (expected.kind === 'variable') this.#bind(expected, actual)
    else if (actual.kind === 'variable') this.#bind(actual, expected)
    else if (expected.kind === 'record' && actual.kind === 'record') this.#unifyRecords(expected, actual)
    else if (expected.kind === 'function' && actual.kind === 'function')
      this.#unifyFunctions(expected, actual)
    else if (expected.kind === actual.kind && expected.kind !== 'basic') {
      const actualParts = partsOf(actual)
      for (const [at, part] of partsOf(expected).entries()) this.unify(part, actualParts[at])
    } else if (!basicFits(expected, actual) && !basicFits(actual, expected)) throw differ(expected, actual)
  }

  constrain(given: Type, trait: Trait): void {
    this.step()
    const type = resolve(given)
    if (type.kind === 'variable') type.traits.add(trait)
    else if (trait === 'Equatable' && ['array', 'stream', 'record'].includes(type.kind)) {
      for (const part of partsOf(type)) this.constrain(part, trait)
    } else if (!hasTrait(type, trait)) throw new Mismatch(`${describeType(type)} is not ${trait}`)
  }

  /** Makes generic whatever the type does not share with the scopes at `level` and outside. */
  generalize(type: Type, level: number): void {
    for (const free of this.#variablesOf(type)) if (free.level > level) free.level = GENERIC
  }

  /** A copy with new variables at `level` in place of those at `from` or deeper. */
  instantiate(whole: Type, level: number, from = GENERIC): Type {
    const copies = new Map<Type, Type>()
    const copy = (part: Type): Type => {
      this.step()
      const type = resolve(part)
      let copied = copies.get(type)
      if (copied === undefined) {
        const isFresh = type.kind === 'variable' && type.level >= from
        copied = isFresh ? { ...type, ...variable(level, type.traits) } : mapParts(type, copy)
        copies.set(type, copied)
      }
      return copied
    }
    return copy(whole)
  }

  #variablesOf(whole: Type): Variable[] {
    const seen = new Set([resolve(whole)])
    for (const type of seen) {
      this.step()
      for (const part of partsOf(type)) seen.add(resolve(part))
    }
    return [...seen].filter((type) => type.kind === 'variable')
  }

  #bind(unknown: Variable, type: Type): void {
    for (const free of this.#variablesOf(type)) {
      if (free === unknown)
        throw new Mismatch(`recursive types not supported: ${describeType(type)} contains itself`)
      free.level = Math.min(free.level, unknown.level)
    }
    if (type.kind === 'variable') type.nullType ??= unknown.nullType
    unknown.bound = type
    for (const trait of unknown.traits) this.constrain(type, trait)
  }

  #unifyRecords(expectedRecord: RecordType, actualRecord: RecordType): void {
    const expected = flatten(expectedRecord)
    const actual = flatten(actualRecord)
    this.step(expected.fields.length + actual.fields.length)
    const { pairs, missing, extra } = matchFields(expected.fields, actual.fields)
    if (missing.length > 0 && actual.rest === undefined) {
      const [name] = missing[0]
      const known = extra.map(([other]) => other)
      throw new Mismatch(`record is missing label ${name}${suggestion(name, known)}`)
    }
    if (extra.length > 0 && expected.rest === undefined)
      throw new Mismatch(`found unexpected label ${extra[0][0]}`)
    if (missing.length + extra.length > 0 && expected.rest === actual.rest) throw differ(expected, actual)
    if (expected.rest && actual.rest) {
      const rest = variable(GENERIC)
      this.unify(expected.rest, extend(extra, rest))
      this.unify(extend(missing, rest), actual.rest)
    } else if (expected.rest) this.unify(expected.rest, { kind: 'record', fields: extra })
    else if (actual.rest) this.unify({ kind: 'record', fields: missing }, actual.rest)
    for (const [wanted, given] of pairs) this.unify(wanted, given)
  }

  /** `expected` is the function that is called, or the one asked for; `actual` is the call, or the one given. */
  #unifyFunctions(expected: FunctionType, actual: FunctionType): void {
    const given = new Map(namePipe(actual, expected).map((parameter) => [parameter.name, parameter]))
    const wanted = new Map(expected.parameters.map((parameter) => [parameter.name, parameter]))
    for (const { name, role } of given.values()) {
      if (role === 'optional' || wanted.has(name)) continue
      if (name === PIPE) throw new Mismatch('missing pipe argument: this function takes no piped value')
      const unused = [...wanted.keys()].filter((other) => !given.has(other))
      const hint = suggestion(name, unused) || (unused.length > 0 ? ` (expected ${unused.join(', ')})` : '')
      throw within(name, new Mismatch(`found unexpected argument ${name}${hint}`))
    }
    for (const { name, role, type } of wanted.values()) {
      const argument = given.get(name)
      if (argument !== undefined) this.#unifyArgument(name, type, argument.type)
      else if (name === PIPE) throw new Mismatch('missing pipe argument')
      else if (role !== 'optional') throw new Mismatch(`missing required argument ${name}`)
    }
    this.unify(expected.result, actual.result)
  }

  #unifyArgument(name: string, expected: Type, actual: Type): void {
    try {
      this.unify(expected, actual)
    } catch (error) {
      if (!(error instanceof Mismatch)) throw error
      throw within(name, new Mismatch(`${error.message} (argument ${name})`))
    }
  }
}

function within(argument: string, mismatch: Mismatch): Mismatch {
  mismatch.argument = argument
  return mismatch
}

function differ(expected: Type, actual: Type): Mismatch {
  return new Mismatch(`expected ${describeType(expected)} but found ${describeType(actual)}`)
}

function basicFits(one: Type, other: Type): boolean {
  if (one.kind !== 'basic') return false
  return isBasic(other, one.name) || (one.name === 'dynamic' && other.kind === 'record')
}

function hasTrait(type: Type, trait: Trait): boolean {
  if (type.kind !== 'basic') return type.kind === 'record' && trait === 'Record'
  return type.name === 'any' || BASICS_WITH[trait].includes(type.name)
}

function extend(fields: readonly Field[], rest: Type): Type {
  return fields.length === 0 ? rest : { kind: 'record', fields, rest }
}

/** Pairs the first field of a name with the other record's first, the second with the second, and so on. */
function matchFields(
  expected: readonly Field[],
  actual: readonly Field[],
): { pairs: [Type, Type][]; missing: Field[]; extra: Field[] } {
  const unmatched = new Map<string, Field[]>()
  for (const field of actual) {
    const namesakes = unmatched.get(field[0])
    if (namesakes === undefined) unmatched.set(field[0], [field])
    else namesakes.push(field)
  }
  const pairs: [Type, Type][] = []
  const missing: Field[] = []
  for (const field of expected) {
    const match = unmatched.get(field[0])?.shift()
    if (match === undefined) missing.push(field)
    else pairs.push([field[1], match[1]])
  }
  return { pairs, missing, extra: [...unmatched.values()].flat() }
}

/** The parameters of `actual`, with its pipe under the name that `expected` has for it. */
function namePipe(actual: FunctionType, expected: FunctionType): readonly ParameterType[] {
  const [given, wanted] = [actual, expected].map(({ parameters }) =>
    parameters.find(({ role }) => role === 'pipe'),
  )
  if (given === undefined || wanted === undefined || given.name === wanted.name) return actual.parameters
  if (given.name !== PIPE && wanted.name !== PIPE) {
    throw new Mismatch(`expected pipe argument ${wanted.name} but found ${given.name}`)
  }
  if (actual.parameters.some(({ name }) => name === wanted.name)) {
    throw new Mismatch(`pipe argument also specified as a keyword parameter: "${wanted.name}"`)
  }
  return actual.parameters.map((parameter) =>
    parameter === given ? { ...given, name: wanted.name } : parameter,
  )
}

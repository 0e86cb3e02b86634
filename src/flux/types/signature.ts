import { PIPE } from '../values/function.js'
import {
  type BasicType,
  basic,
  type Field,
  GENERIC,
  type ParameterType,
  type Trait,
  type Type,
  type Variable,
  variable,
} from './type.js'

const BASIC_NAMES = /^(?:bool|u?int|float|string|time|duration|bytes|regexp|dynamic|any)$/

/** Reads a type as the library declares it, such as `(<-arr: [A], ?n: int) => A where A: Addable + Basic`. */
export function parseSignature(signature: string): Type {
  const tokens = (signature.match(/\w+|<-|=>|\S/g) ?? []).reverse()
  const variables = new Map<string, Variable>()

  const take = (): string => tokens.pop() ?? ''
  const accept = (token: string): boolean => tokens.at(-1) === token && take() === token
  const malformed = (): Error => new Error(`malformed signature: ${signature}`)

  function expect(token: string): void {
    if (!accept(token)) throw malformed()
  }

  function variableNamed(name: string): Variable {
    if (!/^[A-Z]$/.test(name)) throw malformed()
    const found = variables.get(name) ?? variable(GENERIC)
    variables.set(name, found)
    return found
  }

  function parseList<Item>(closing: string, parseItem: () => Item): Item[] {
    const items: Item[] = []
    for (; !accept(closing); accept(',')) items.push(parseItem())
    return items
  }

  function parseField(): Field {
    const name = tokens.at(-1) === ':' ? PIPE : take()
    expect(':')
    return [name, parseType()]
  }

  function parseParameter(): ParameterType {
    const role = accept('<-') ? 'pipe' : accept('?') ? 'optional' : 'required'
    const [name, type] = parseField()
    return { name, role, type }
  }

  function parseBrackets(kind: 'array' | 'stream'): Type {
    const first = parseType()
    const value = accept(':') ? parseType() : undefined
    expect(']')
    return value ? { kind: 'dictionary', key: first, value } : { kind, element: first }
  }

  function parseType(): Type {
    const token = take()
    if (token === '[') return parseBrackets('array')
    if (token === 'stream' && accept('[')) return parseBrackets('stream')
    if (token === '{') {
      const rest = tokens.at(-2) === 'with' ? variableNamed(take()) : undefined
      accept('with')
      return { kind: 'record', rest, fields: parseList('}', parseField) }
    }
    if (token === '(') {
      const parameters = parseList(')', parseParameter)
      expect('=>')
      return { kind: 'function', parameters, result: parseType() }
    }
    return BASIC_NAMES.test(token) ? basic(token as BasicType['name']) : variableNamed(token)
  }

  const type = parseType()
  while (accept('where') || accept(',')) {
    const { traits } = variableNamed(take())
    while (accept(':') || accept('+')) traits.add(take() as Trait)
  }
  if (tokens.length > 0) throw malformed()
  return type
}

import { readJson } from '../../compute/text/exact-json.js'
import { RawJson } from '../../compute/text/format-json.js'
import { invalid } from '../errors.js'
import type { Token, TokenKind } from './lexer.js'

/** A parameter stands for one whole token, and so can never change the shape of a statement. */
export type Parameters = ReadonlyMap<string, Pick<Token, 'kind' | 'text'>>

/** The kinds of token that each key of `{"key": value}` takes, and the kind that it makes of them. */
const TYPED = new Map<string, readonly [TokenKind, ...TokenKind[]]>([
  ['ident', ['identifier', 'string']],
  ['identifier', ['identifier', 'string']],
  ['regex', ['regex', 'string']],
  ['string', ['string', 'string']],
  ['float', ['float', 'float', 'integer']],
  ['number', ['float', 'float', 'integer']],
  ['int', ['integer', 'integer']],
  ['integer', ['integer', 'integer']],
  ['duration', ['duration', 'string', 'integer']],
])

/** Reads a request's `params`. A value that cannot be bound is an `illegal` token, which fails only if used. */
export function parseParameters(json: string): Parameters {
  const values = json === '' ? null : parseKeepingDigits(json)
  if (values === null) return new Map()
  if (!(values instanceof Map)) throw invalid('error parsing query parameters: they must be a JSON object')
  return new Map(Array.from(values, ([name, value]) => [name, tokenOf(value)]))
}

function parseKeepingDigits(json: string): unknown {
  try {
    return readJson(json, {
      number: (digits) => new RawJson(digits),
      object: (members) => new Map(members),
      malformed: SyntaxError,
    })
  } catch {
    throw invalid('error parsing query parameters: they are not valid JSON')
  }
}

function tokenOf(value: unknown, mayBeTyped = true): Pick<Token, 'kind' | 'text'> {
  if (typeof value === 'boolean') return { kind: 'keyword', text: value ? 'TRUE' : 'FALSE' }
  if (typeof value === 'string') return { kind: 'string', text: value }
  if (value instanceof RawJson)
    return { kind: /^-?\d+$/.test(value.text) ? 'integer' : 'float', text: value.text }
  const entries = mayBeTyped && value instanceof Map ? [...value] : []
  const types = entries.length === 1 ? TYPED.get(entries[0][0]) : undefined
  if (types === undefined)
    return { kind: 'illegal', text: 'it is no string, number, boolean or {"type": value}' }
  const [kind, ...accepted] = types
  const given = tokenOf(entries[0][1], false)
  if (!accepted.includes(given.kind))
    return { kind: 'illegal', text: `its value does not suit the type ${kind}` }
  return { kind, text: kind === 'duration' && given.kind === 'integer' ? `${given.text}ns` : given.text }
}

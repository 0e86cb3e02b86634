import { formatRfc3339 } from '../../../compute/time/rfc3339.js'
import { messageOf } from '../../../model/errors.js'
import { compareText } from '../../../model/series.js'
import { FluxError, uncodedError } from '../../errors.js'
import type { Context } from '../../interpreter/context.js'
import { bytesOf, toBase64 } from '../../values/bytes.js'
import { Dictionary } from '../../values/dictionary.js'
import { FluxRecord, recordOf } from '../../values/record.js'
import { Duration, Regexp, Time, Uint } from '../../values/scalars.js'
import { Dynamic, isArray, typeOf, type Value } from '../../values/value.js'
import type { Arguments } from '../arguments.js'
import { builtin, type Members } from '../define.js'
import { display } from './display.js'

export const json: Members = {
  encode: builtin('(v: A) => bytes', encodeArgument),
}

export const experimentalJson: Members = {
  parse: builtin('(data: bytes) => A', (args) => parseArgument(args, requireOneType)),
}

export function encodeArgument(args: Arguments): Uint8Array {
  return bytesOf(encodeJson(args.value('v'), args.context))
}

/** Every number becomes a float. `finish` sees each value once its parts are made. */
export function parseArgument(args: Arguments, finish: (value: Value) => Value): Value {
  const data = args.get('data', 'bytes')
  args.context.reserve(data.length)
  const convert = (parsed: unknown): Value => {
    if (Array.isArray(parsed)) return finish(parsed.map(convert))
    if (typeof parsed !== 'object' || parsed === null) return finish(parsed as Value)
    return finish(recordOf(Object.entries(parsed).map(([name, part]) => [name, convert(part)])))
  }
  return convert(parseJson(new TextDecoder().decode(data)))
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch (cause) {
    throw uncodedError(`invalid JSON: ${messageOf(cause)}`, cause)
  }
}

/** Nulls may only come first. */
function requireOneType(value: Value): Value {
  if (!isArray(value)) return value
  const typed = value.slice(value.findIndex((element) => element !== null))
  if (new Set(typed.map(layoutOf)).size <= 1) return value
  throw new FluxError('array values must all be the same type')
}

function layoutOf(value: Value): string {
  if (isArray(value)) return `[${layoutOf(value[0] ?? null)}]`
  if (!(value instanceof FluxRecord)) return typeOf(value)
  const fields = value.entries().map(([name, part]) => JSON.stringify(name) + layoutOf(part))
  return `{${fields.sort().join()}}`
}

/** As Go writes JSON: keys are sorted, and what HTML would misread is escaped. */
export function encodeJson(value: Value, context: Context): string {
  const enclose = (open: string, items: string[], close: string): string => {
    context.reserve(items.reduce((sum, item) => sum + item.length, 0))
    return open + items.join() + close
  }
  const encodeObject = (entries: (readonly [string, Value])[]): string => {
    entries.sort(([a], [b]) => compareText(a, b))
    return enclose(
      '{',
      entries.map(([name, part]) => `${quote(name)}:${encodeJson(part, context)}`),
      '}',
    )
  }
  context.step()
  if (typeof value === 'string') return quote(value)
  if (typeof value === 'number' && !Number.isFinite(value)) throw uncodedError(`cannot encode ${value}`)
  if (typeof value !== 'object' || value === null) return Object.is(value, -0) ? '-0' : String(value)
  if (value instanceof Uint) return String(value.value)
  if (value instanceof Time) return quote(formatRfc3339(value.nanoseconds))
  if (value instanceof Duration || value instanceof Regexp) return quote(display(value, context))
  if (value instanceof Uint8Array) return quote(toBase64(value))
  if (value instanceof Dynamic) return encodeJson(value.inner, context)
  if (isArray(value))
    return enclose(
      '[',
      value.map((part) => encodeJson(part, context)),
      ']',
    )
  if (value instanceof FluxRecord) return encodeObject(value.entries())
  if (value instanceof Dictionary)
    return encodeObject(value.entries().map(([key, part]) => [display(key, context), part]))
  throw new FluxError(`cannot encode a ${typeOf(value)} value`)
}

export function quote(text: string): string {
  const escapeOne = (character: string): string =>
    `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
  return JSON.stringify(text).replace(/[<>&\u2028\u2029]/g, escapeOne)
}

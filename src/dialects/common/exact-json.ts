import { type ApiResponse, JSON_TYPE } from '../../api/http.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { malformedJson, RowError } from './errors.js'

/** Text that is JSON already. */
export class RawJson {
  constructor(readonly text: string) {}
}

/** A number as it was written. `JSON.parse` would round a 64-bit integer or a time in nanoseconds. */
export class JsonNumber extends RawJson {}

export type JsonMap = Map<string, Json>

export type Json = null | boolean | string | JsonNumber | Json[] | JsonMap

export function parseExactJson(text: string, limits: Limits): Json {
  return new JsonParser(text, limits).document()
}

export function parseJsonPoint(text: string, limits: Limits): JsonMap {
  const point = parseExactJson(text, limits)
  if (!(point instanceof Map)) throw new RowError('a data point must be a JSON object')
  // An escape can spell half of a character, which would be stored as a replacement character.
  if (/\\ud[89a-f]/i.test(text) && hasLoneSurrogate(point))
    throw new RowError('a string is not valid Unicode')
  return point
}

function hasLoneSurrogate(value: Json): boolean {
  if (typeof value === 'string') return /\p{Surrogate}/u.test(value)
  return (value instanceof Map || Array.isArray(value)) && [...value].some(hasLoneSurrogate)
}

/** A string, a number or a boolean as text. */
export function scalarText(value: Json | undefined): string | undefined {
  if (value instanceof JsonNumber) return value.text
  return typeof value === 'string' || typeof value === 'boolean' ? String(value) : undefined
}

/** As `JSON.stringify`, but it writes a BigInt, a `RawJson` and a Map too, and NaN as Java does. */
export function stringifyExact(value: unknown): string {
  if (value instanceof RawJson) return value.text
  if (typeof value === 'bigint') return String(value)
  if (typeof value === 'number') return Number.isFinite(value) ? String(value) : `"${value}"`
  if (typeof value !== 'object' || value === null) return JSON.stringify(value ?? null)
  if (Array.isArray(value)) return `[${value.map(stringifyExact).join(',')}]`
  const members = (value instanceof Map ? [...value] : Object.entries(value))
    .filter(([, member]) => member !== undefined)
    .map(([key, member]) => `${JSON.stringify(String(key))}:${stringifyExact(member)}`)
  return `{${members.join(',')}}`
}

export function exactJsonResponse(status: number, value: unknown): ApiResponse {
  return { status, headers: { 'content-type': JSON_TYPE }, body: stringifyExact(value) }
}

const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][-+]?\d+)?/y
const LITERALS = [true, false, null]

class JsonParser {
  #at = 0

  constructor(
    readonly text: string,
    readonly limits: Limits,
  ) {}

  document(): Json {
    const value = this.#value(1)
    if (this.#peek() !== '') throw this.#unexpected()
    return value
  }

  #value(depth: number): Json {
    const first = this.#peek()
    if (first === '"') return this.#string()
    if (first !== '{' && first !== '[') return this.#scalar()
    if (depth > this.limits.maxJsonDepth)
      throw malformedJson(overLimit('its nesting', this.limits, 'maxJsonDepth'))
    this.#at++
    if (first === '[') return this.#list(']', () => this.#value(depth + 1))
    return new Map(this.#list('}', () => this.#member(depth + 1)))
  }

  #member(depth: number): [string, Json] {
    if (this.#peek() !== '"') throw this.#unexpected()
    const key = this.#string()
    if (!this.#take(':')) throw this.#unexpected()
    return [key, this.#value(depth)]
  }

  #list<Item>(closer: string, item: () => Item): Item[] {
    const items: Item[] = []
    if (this.#take(closer)) return items
    do items.push(item())
    while (this.#take(','))
    if (!this.#take(closer)) throw this.#unexpected()
    return items
  }

  #string(): string {
    const { text } = this
    const start = this.#at
    let end = start + 1
    let isPlain = true
    for (; end < text.length && text[end] !== '"'; end++) {
      if (text[end] === '\\' || text.charCodeAt(end) < 0x20) isPlain = false
      if (text[end] === '\\') end++
    }
    this.#at = end + 1
    if (isPlain && end < text.length) return text.slice(start + 1, end)
    try {
      return JSON.parse(text.slice(start, end + 1))
    } catch {
      throw malformedJson('a string is unfinished, or has a bad escape or a control character')
    }
  }

  #scalar(): Json {
    NUMBER.lastIndex = this.#at
    const number = NUMBER.exec(this.text)?.[0]
    const literal = number ? undefined : LITERALS.find((word) => this.text.startsWith(String(word), this.#at))
    if (number === undefined && literal === undefined) throw this.#unexpected()
    this.#at += (number ?? String(literal)).length
    return number === undefined ? (literal ?? null) : new JsonNumber(number)
  }

  /** The next character that is not white space. Empty at the end. */
  #peek(): string {
    let next = this.text.charAt(this.#at)
    while (next === ' ' || next === '\n' || next === '\r' || next === '\t')
      next = this.text.charAt(++this.#at)
    return next
  }

  #take(character: string): boolean {
    if (this.#peek() !== character) return false
    this.#at++
    return true
  }

  #unexpected(): Error {
    const rest = this.text.slice(this.#at, this.#at + 20)
    return malformedJson(rest === '' ? 'it ends too soon' : `unexpected ${JSON.stringify(rest)}`)
  }
}

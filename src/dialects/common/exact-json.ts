import { type ApiResponse, JSON_TYPE } from '../../api/http.js'
import { readJson } from '../../compute/exact-json.js'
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
  return readJson(text, {
    number: (digits) => new JsonNumber(digits),
    object: (members) => new Map(members),
    enter(depth) {
      if (depth > limits.maxJsonDepth) throw malformedJson(overLimit('its nesting', limits, 'maxJsonDepth'))
    },
    malformed: malformedJson,
  }) as Json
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

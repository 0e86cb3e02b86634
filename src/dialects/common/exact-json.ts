import { type ApiResponse, JSON_TYPE } from '../../api/http.js'
import { readJson } from '../../compute/text/exact-json.js'
import { formatExactJson, RawJson } from '../../compute/text/format-json.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { malformedJson, RowError } from './errors.js'

/** A number as it was written. `JSON.parse` would round a 64-bit integer or a time in nanoseconds. */
export class JsonNumber extends RawJson {}

export type JsonMap = Map<string, Json>

export type Json = null | boolean | string | JsonNumber | Json[] | JsonMap

export function parseVendorJson(text: string, limits: Limits): Json {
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
  const point = parseVendorJson(text, limits)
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

/** The vendors' servers write NaN and the infinities as Java does. */
const inQuotes = (number: number): string => `"${number}"`

export function formatVendorJson(value: unknown): string {
  return formatExactJson(value, inQuotes)
}

export function exactJsonResponse(status: number, value: unknown): ApiResponse {
  return { status, headers: { 'content-type': JSON_TYPE }, body: formatVendorJson(value) }
}

// Reads the members that checks, rules and endpoints have in common from a request's JSON.

import type { JsonObject } from '../../api/json-object.js'
import { parseDuration } from '../../flux/syntax/literals.js'
import { InfluxError } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'

const LEVELS = ['UNKNOWN', 'OK', 'INFO', 'WARN', 'CRIT', 'ANY'] as const

export type Level = (typeof LEVELS)[number]
export type Status = 'active' | 'inactive'

export interface Named {
  readonly name: string
  readonly description?: string
}

/** Durations as Flux writes them. */
export interface Interval {
  readonly every: string
  readonly offset?: string
}

export interface Tag {
  readonly key: string
  readonly value: string
}

/** All that a PATCH can change. */
export interface Patch extends Partial<Named> {
  readonly status?: Status
}

export function invalid(message: string): InfluxError {
  return new InfluxError('invalid', message)
}

/** `title` is what InfluxDB's errors call the resource. */
export function namedIn(body: JsonObject, title: string): Named {
  const name = body.string('name')
  if (!name) throw invalid(`${title} Name can't be empty`)
  return { name, description: body.string('description') || undefined }
}

export function patchIn(body: JsonObject, title: string): Patch {
  const description = body.string('description')
  if (description === '') throw invalid(`${title} Description can't be empty`)
  return {
    ...(body.string('name') !== undefined && { name: namedIn(body, title).name }),
    ...(description !== undefined && { description }),
    ...(body.string('status') !== undefined && { status: statusIn(body) }),
  }
}

export function statusIn(body: JsonObject): Status {
  const status = body.string('status')
  if (status === 'active' || status === 'inactive') return status
  throw invalid('invalid status: must be active or inactive')
}

export function intervalIn(body: JsonObject, title: string): Interval {
  const [every, offset] = [durationIn(body, 'every'), durationIn(body, 'offset')]
  if (every === undefined) throw invalid(`${title} Every must exist`)
  if (offset !== undefined && lengthOf(offset) >= lengthOf(every))
    throw invalid('Offset should not be equal or greater than the interval')
  return { every, offset }
}

/** The result is safe to put into a script as it is. */
export function durationIn(body: JsonObject, key: string): string | undefined {
  const text = body.string(key)
  if (text === undefined) return undefined
  if (!/^\d/.test(text) || !parseDuration(text)) throw invalid(`${key} must be a duration, such as 1h30m`)
  return text.replace(/(?<!\d)0+(?=\d)/g, '')
}

function lengthOf(duration: string): bigint {
  return parseDuration(duration)?.approximateNanoseconds ?? 0n
}

/** InfluxDB would take a misspelt level for UNKNOWN, which no status ever has, and so never alert. */
export function levelIn(body: JsonObject, key: string): Level | undefined {
  const text = body.string(key)
  const level = LEVELS.find((each) => each === text?.toUpperCase())
  if (text !== undefined && level === undefined) throw invalid(`${key} must be one of ${LEVELS.join(', ')}`)
  return level
}

export function tagFrom(json: JsonObject): Tag {
  const [key, value] = [json.string('key'), json.string('value')]
  if (!key || !value) throw invalid('tag must contain a key and a value')
  return { key, value }
}

/** A definition is kept in the catalog, like the script of a task. */
export function checkSize(definition: object, limits: Limits): void {
  if (Buffer.byteLength(JSON.stringify(definition)) > limits.maxTaskBytes)
    throw new InfluxError(
      'request too large',
      overLimit('the size of the definition', limits, 'maxTaskBytes'),
    )
}

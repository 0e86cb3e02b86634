import { BoundedCache } from '../../compute/collections/bounded-cache.js'
import { RESERVED_TAG_KEYS } from '../../line-protocol/series-key.js'
import type { FieldEntry } from '../../model/batch.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { type SeriesKey, sortTags } from '../../model/series.js'
import { MAX_TIME, MIN_TIME } from '../../model/time.js'
import { quote, RowError } from './errors.js'

/** A tag is stored as text. `declared` is its type in the vendor's table, where that is not text. */
export type WrittenTag = readonly [key: string, value: string, declared?: string]

export interface Point {
  /** As written, which the vendors' own names for a series derive from. */
  readonly measurement: string
  /** The measurement to store it under, where the dialect changes the name. */
  readonly storedAs?: string
  readonly tags: readonly WrittenTag[]
  readonly time: bigint
  readonly fields: readonly FieldEntry[]
}

const CACHED_KEY_LENGTH = 512
const knownKeys = new BoundedCache<string, SeriesKey>(50_000)

/** Checks what holds in every dialect, and gives the point's key. */
export function checkPoint(point: Point, limits: Limits): SeriesKey {
  const { tags, time, fields, storedAs: measurement = point.measurement } = point
  if (tags.length > limits.maxTagsPerPoint) throw tooMany('the number of tags', limits, 'maxTagsPerPoint')
  if (fields.length > limits.maxFieldsPerPoint)
    throw tooMany('the number of fields', limits, 'maxFieldsPerPoint')
  if (time < MIN_TIME || time > MAX_TIME) throw new RowError('the time is outside the years 1677 to 2262')
  checkNames(
    'field',
    fields.map(({ name }) => name),
    (name) => name === 'time',
  )

  // The tree knows a key by identity. One that is parsed back from JSON keeps none of the request alive.
  const spelling = JSON.stringify([measurement, tags.map(([key, value]) => [key, value])])
  const longestField = fields.reduce((longest, { name }) => Math.max(longest, name.length), 0)
  if (spelling.length + longestField > limits.maxKeyBytes)
    throw tooMany('the series key', limits, 'maxKeyBytes')
  return spelling.length > CACHED_KEY_LENGTH ? parseKey(spelling) : knownKeys.get(spelling, parseKey)
}

function parseKey(spelling: string): SeriesKey {
  const [measurement, tags]: [string, [string, string][]] = JSON.parse(spelling)
  if (measurement === '') throw new RowError('the measurement is empty')
  checkNames(
    'tag',
    tags.map(([key]) => key),
    (key) => RESERVED_TAG_KEYS.has(key),
  )
  const empty = tags.find(([, value]) => value === '')
  if (empty !== undefined) throw new RowError(`tag ${quote(empty[0])} has an empty value`)
  return { measurement, tags: sortTags(tags) }
}

function checkNames(kind: 'tag' | 'field', names: string[], isReserved: (name: string) => boolean): void {
  const seen = new Set<string>()
  for (const name of names) {
    if (name === '') throw new RowError(`a ${kind} has an empty name`)
    if (isReserved(name)) throw new RowError(`the ${kind} name ${quote(name)} is reserved`)
    if (seen.has(name)) throw new RowError(`duplicate ${kind} ${quote(name)}`)
    seen.add(name)
  }
}

function tooMany(what: string, limits: Limits, name: keyof Limits): RowError {
  return new RowError(overLimit(what, limits, name))
}

import type { JsonObject } from '../../../api/json-object.js'
import { compileRegex, regexPredicate } from '../../../compute/text/regex.js'
import type { Limits } from '../../../model/limits.js'
import {
  allOf,
  equals,
  isOneOf,
  matches,
  not,
  type Predicate,
  type Subject,
} from '../../../model/predicate.js'
import { quote } from '../../common/errors.js'
import { badQuery } from './timeline.js'

export interface Filter {
  readonly type: string
  readonly tagk: string
  readonly filter: string
  readonly groupBy: boolean
}

interface FilterType {
  readonly description: string
  readonly example: string
  predicate(tag: Subject, text: string, limits: Limits): Predicate
}

const anyCase = (tag: Subject, text: string): Predicate => {
  const literals = new Set(text.toLowerCase().split('|'))
  return matches(tag, (value) => literals.has(value.toLowerCase()))
}

export const FILTER_TYPES: ReadonlyMap<string, FilterType> = new Map(
  Object.entries<FilterType>({
    literal_or: {
      description: 'One of these values, separated by |',
      example: 'web1|web2',
      predicate: (tag, text) => isOneOf(tag, text.split('|')),
    },
    iliteral_or: {
      description: 'One of these values, in any case',
      example: 'web1|web2',
      predicate: anyCase,
    },
    not_literal_or: {
      description: 'None of these values',
      example: 'web1|web2',
      predicate: (tag, text) => not(isOneOf(tag, text.split('|'))),
    },
    not_iliteral_or: {
      description: 'None of these values, in any case',
      example: 'web1|web2',
      predicate: (tag, text) => not(anyCase(tag, text)),
    },
    wildcard: {
      description: 'A pattern in which * stands for any text',
      example: 'web*',
      predicate: (tag, text) => matches(tag, wildcardTest(text)),
    },
    iwildcard: {
      description: 'A pattern in which * stands for any text, in any case',
      example: 'web*',
      predicate(tag, text) {
        const test = wildcardTest(text.toLowerCase())
        return matches(tag, (value) => test(value.toLowerCase()))
      },
    },
    regexp: {
      description: 'A regular expression, which may match anywhere in the value',
      example: '^web[0-9]+$',
      predicate: (tag, text, limits) => regexPredicate(tag, compileRegex(text, limits)),
    },
    not_key: { description: 'The series lacks this tag', example: '', predicate: (tag) => equals(tag, '') },
  }),
)

/** The `tags` and the `filters` of a subquery. */
export function filtersOf(subquery: JsonObject): Filter[] {
  const tags = subquery.value('tags') ?? {}
  if (typeof tags !== 'object' || Array.isArray(tags)) throw badQuery('tags must be an object')
  const filters = (subquery.objects('filters') ?? []).map((filter) => ({
    type: filter.string('type') ?? '',
    tagk: filter.string('tagk') ?? '',
    filter: filter.string('filter') ?? '',
    groupBy: filter.boolean('groupBy') ?? false,
  }))
  return [...Object.entries(tags).map(([tagk, value]) => filterOfTag(tagk, value, true)), ...filters]
}

/** value = type "(" text ")" | pattern | literal { "|" literal } */
export function filterOfTag(tagk: string, value: unknown, groupBy: boolean): Filter {
  if (typeof value === 'object') throw badQuery(`the filter of tag ${quote(tagk)} must be a string`)
  const text = String(value)
  const [, type, filter] = /^(\w+)\((.*)\)$/s.exec(text) ?? []
  // Lindorm allows brackets in a value, so only a known type is one.
  if (FILTER_TYPES.has(type)) return { type, tagk, filter, groupBy }
  const implied = text === '*' ? 'wildcard' : text.includes('*') ? 'iwildcard' : 'literal_or'
  return { type: implied, tagk, filter: text, groupBy }
}

/** Every filter but `not_key` also asks that the series has the tag. */
export function predicateOfFilters(filters: readonly Filter[], limits: Limits): Predicate {
  return allOf(
    filters.map(({ type, tagk, filter }) => {
      const filterType = FILTER_TYPES.get(type)
      if (filterType === undefined)
        throw badQuery(`Could not find a tag value filter of the type: ${quote(type)}`)
      if (tagk === '') throw badQuery('a filter needs a tagk')
      const tag = { tag: tagk }
      const predicate = filterType.predicate(tag, filter, limits)
      const impliesTag = type === 'not_key' || (predicate.kind === 'in' && !predicate.texts.has(''))
      return impliesTag ? predicate : allOf([not(equals(tag, '')), predicate])
    }),
  )
}

function wildcardTest(pattern: string): (value: string) => boolean {
  const [prefix, ...parts] = pattern.split('*')
  const suffix = parts.pop()
  if (suffix === undefined) return (value) => value === prefix
  return (value) => {
    let at = prefix.length
    for (const part of parts) {
      at = value.indexOf(part, at)
      if (at < 0) return false
      at += part.length
    }
    return value.startsWith(prefix) && value.endsWith(suffix) && at <= value.length - suffix.length
  }
}

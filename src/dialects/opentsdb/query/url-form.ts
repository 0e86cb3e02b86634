import { quote } from '../../common/errors.js'
import { type Filter, filterOfTag } from './filters.js'
import type { RateOptions } from './rate.js'
import { badQuery } from './timeline.js'

/** The JSON that `GET /api/query` stands for. */
export function jsonOfUrlQuery(query: URLSearchParams): unknown {
  return {
    start: query.get('start'),
    end: query.get('end'),
    timezone: query.get('tz'),
    msResolution: query.has('ms'),
    showQuery: query.has('show_query'),
    queries: query.getAll('m').map(subqueryOf),
  }
}

/** m = aggregator ":" { ( downsample | rate | "explicit_tags" ) ":" } selector */
function subqueryOf(text: string): unknown {
  const [aggregator, ...modifiers] = splitOutsideBrackets(text, ':')
  const selector = modifiers.pop()
  if (selector === undefined) throw badQuery(`Invalid parameter m=${quote(text)}: expected aggregator:metric`)
  const rate = modifiers.find((modifier) => /^rate(?:\{.*\})?$/.test(modifier))
  const [downsample, unknown] = modifiers.filter(
    (modifier) => modifier !== rate && modifier !== 'explicit_tags',
  )
  if (unknown !== undefined)
    throw badQuery(`Invalid parameter m=${quote(text)}: unexpected ${quote(unknown)}`)
  return {
    ...parseSelector(selector),
    aggregator,
    downsample,
    rate: rate !== undefined,
    rateOptions: rateOptionsOf(rate ?? ''),
    explicitTags: modifiers.includes('explicit_tags'),
  }
}

/** rate = "rate" [ "{" ( "counter" | "dropcounter" ) [ "," max [ "," reset ] ] "}" ] */
function rateOptionsOf(rate: string): RateOptions {
  const [kind, max, reset] = rate.slice('rate{'.length, -1).split(',')
  return {
    counter: kind.endsWith('counter'),
    dropResets: kind === 'dropcounter',
    counterMax: max ? Number(max) : undefined,
    resetValue: reset ? Number(reset) : undefined,
  }
}

/** selector = metric [ "{" grouping filters "}" [ "{" other filters "}" ] ] */
export function parseSelector(text: string): { metric: string; filters: Filter[] } {
  const brace = text.indexOf('{')
  if (brace < 0) return { metric: text, filters: [] }
  if (!text.endsWith('}')) throw badQuery(`Missing "}" at the end of ${quote(text)}`)
  const filters = text
    .slice(brace + 1, -1)
    .split('}{')
    .flatMap((list, at) =>
      splitOutsideBrackets(list, ',').flatMap((pair) => (pair === '' ? [] : filterOf(pair, at === 0))),
    )
  return { metric: text.slice(0, brace), filters }
}

function filterOf(pair: string, groupBy: boolean): Filter {
  const equals = pair.indexOf('=')
  if (equals < 1) throw badQuery(`invalid tag: ${quote(pair)}`)
  return filterOfTag(pair.slice(0, equals), pair.slice(equals + 1), groupBy)
}

function splitOutsideBrackets(text: string, separator: string): string[] {
  const parts = ['']
  let depth = 0
  for (const character of text) {
    if ('({'.includes(character)) depth++
    else if (')}'.includes(character)) depth--
    if (character === separator && depth === 0) parts.push('')
    else parts[parts.length - 1] += character
  }
  return parts
}

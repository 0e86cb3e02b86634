import { inFlux } from '../../explore/quoting.js'
import type { Query } from '../../queries/query.js'

const COMMENT_LINE = /^[ \t]*\/\/.*$/gm
const REFERENCE = /(?<![\p{L}\p{N}_.])v\s*(?:\.\s*([\p{L}_][\p{L}\p{N}_]*)|\[\s*"([^"\n]*)"\s*\])/gu

/** The members of `v` that come from the time range. A stored variable cannot replace them. */
export const RANGE_NAMES: readonly string[] = ['timeRangeStart', 'timeRangeStop', 'windowPeriod']

/**
 * The members of `v` that these queries may use, as `v.host` or `v["host"]`. One inside a string counts too, since Flux
 * can interpolate it there.
 */
export function referencesIn(queries: readonly Query[]): string[] {
  const matches = queries
    .filter(({ language }) => language === 'flux')
    .flatMap(({ text }) => [...text.replace(COMMENT_LINE, '').matchAll(REFERENCE)])
  return [...new Set(matches.map((match) => match[1] ?? match[2]))]
}

/** What must come before any other statement: the package clause and the imports, with the comments among them. */
const PREAMBLE = /^(?:(?:\s|\/\/.*\n)*(?:package\s+\w+|import\s+(?:\w+\s+)?"[^"\n]*")[^\S\n]*\n?)*/

/** The query for a place that has no variables, such as Explore. Each value becomes a definition at its top. */
export function withValues(query: Query, values: Readonly<Record<string, string>>): Query {
  const names = referencesIn([query]).filter((name) => Object.hasOwn(values, name))
  if (names.length === 0) return query
  const identifierOf = (name: string): string => `v_${name.replace(/[^\p{L}\p{N}]/gu, '_')}`
  const definitions = names.map((name) => `${identifierOf(name)} = ${inFlux(values[name])}\n`).join('')
  const text = query.text
    .replace(REFERENCE, (whole, plain, quoted) =>
      names.includes(plain ?? quoted) ? identifierOf(plain ?? quoted) : whole,
    )
    .replace(PREAMBLE, (preamble) => `${preamble}${preamble && '\n'}${definitions}\n`)
  return { ...query, text }
}

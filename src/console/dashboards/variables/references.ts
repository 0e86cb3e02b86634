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

// Works out where in a Flux query the cursor is. The text is unfinished then, so this goes by tokens and not by a grammar.
import { unquoted } from '../quoting.js'
import type { Scope } from '../schema.js'

export interface FluxPlace {
  /** Those before the word or string that is being typed, without comments. */
  readonly tokens: readonly string[]
  /** Where that word or string begins. */
  readonly start: number
  readonly isInString: boolean
}

const TOKEN =
  /\/\/.*|"(?:\\.|[^"\\])*("?)|(?<=[=!]~\s*)\/(?:\\.|[^/\\\n])*\/?|[\p{L}\p{N}_]+|\|>|[=!]=|=>|\S/gu

/** Undefined within a comment or a regular expression. */
export function placeAfter(before: string): FluxPlace | undefined {
  const matches = [...before.matchAll(TOKEN)]
  const last = matches.at(-1)
  const touching = last && last.index + last[0].length === before.length ? last : undefined
  if (touching && /^\/./.test(touching[0])) return undefined
  const isInString = touching?.[1] === ''
  const isTyping = touching !== undefined && (isInString || /^[\p{L}\p{N}_]/u.test(touching[0]))
  return {
    tokens: matches
      .slice(0, isTyping ? -1 : undefined)
      .flatMap(([text]) => (text.startsWith('//') ? [] : text)),
    start: isTyping ? touching.index : before.length,
    isInString,
  }
}

/** The call whose arguments the tokens end in: its name in parts, and the names of the arguments so far. */
export function openCall(tokens: readonly string[]): { callee: string[]; given: string[] } | undefined {
  const given: string[] = []
  for (let at = tokens.length - 1, depth = 0; at > 0; at--) {
    if (')]}'.includes(tokens[at])) depth++
    else if (tokens[at] === ':' && depth === 0) given.push(tokens[at - 1])
    else if ('([{'.includes(tokens[at]) && depth-- === 0) {
      if (tokens[at] !== '(' || !/^\w/.test(tokens[at - 1])) return undefined
      return { callee: tokens[at - 2] === '.' ? [tokens[at - 3], tokens[at - 1]] : [tokens[at - 1]], given }
    }
  }
  return undefined
}

/** The column in `r.host ==` or `r["host"] !=`, if the tokens end so. */
export function comparedColumn(tokens: readonly string[]): string | undefined {
  const [first, second, third, operator] = tokens.slice(-4)
  if (operator !== '==' && operator !== '!=') return undefined
  return second === '.' ? third : first === '[' && isString(second) ? unquoted(second) : undefined
}

/** The bucket that was named last, and the measurements that the query has asked for since. */
export function scopeOf(
  tokens: readonly string[],
  variables: Readonly<Record<string, string>> = {},
): Scope | undefined {
  const at = tokens.findLastIndex(
    (token, each) => token === 'bucket' && tokens[each + 1] === ':' && tokens[each - 2] !== 'to',
  )
  const [value, , member] = tokens.slice(at + 2)
  const bucket = isString(value) ? unquoted(value) : value === 'v' && variables[member]
  if (at < 0 || typeof bucket !== 'string') return undefined
  const values = tokens.flatMap((token, each) => {
    const lead = tokens.slice(Math.max(0, each - 4), each)
    const isMeasurement =
      (lead.at(-1) === '==' && comparedColumn(lead) === '_measurement') || lead.at(-2) === 'measurement'
    return each > at && isMeasurement && isString(token) ? unquoted(token) : []
  })
  return { bucket, filters: [{ key: '_measurement', values }] }
}

/** The path of each imported package, by its name in the query. */
export function importsIn(tokens: readonly string[]): Map<string, string> {
  return new Map(
    tokens.flatMap((token, at) => {
      const [first, second] = tokens.slice(at + 1, at + 3)
      if (token !== 'import') return []
      if (isString(first)) return [[defaultName(unquoted(first)), unquoted(first)] as const]
      return isString(second) ? [[first, unquoted(second)] as const] : []
    }),
  )
}

export function defaultName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1)
}

function isString(token: string | undefined): boolean {
  return token?.startsWith('"') === true
}

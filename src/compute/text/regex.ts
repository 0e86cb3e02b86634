import { InfluxError, messageOf } from '../../model/errors.js'
import { type Limits, overLimit } from '../../model/limits.js'
import { isOneOf, matches, type Predicate, type Subject } from '../../model/predicate.js'
import { BoundedCache } from '../collections/bounded-cache.js'
import { compileProgram, type Program } from './regex-program.js'

/** A regular expression in Go's syntax. It runs in linear time. */
export interface Regex {
  readonly source: string
  /** Whether it matches anywhere in the text. */
  readonly test: (text: string) => boolean
  /** All the texts that it matches, where they can be read off the pattern, as with `^(a|b)$`. */
  readonly texts?: ReadonlySet<string>
  /** For finding, splitting and replacing. */
  engine(): Program
}

export class RegexTooLongError extends InfluxError {
  constructor(limits: Limits) {
    super('invalid', overLimit('the length of a regular expression', limits, 'maxRegexLength'))
  }
}

const CACHED_LENGTH = 4096
const compiled = new BoundedCache<string, Regex>(256)

/** Throws `invalid`, in Go's words, for a bad pattern. */
export function compileRegex(source: string, limits: Limits): Regex {
  if (source.length > limits.maxRegexLength) throw new RegexTooLongError(limits)
  return source.length > CACHED_LENGTH ? build(source) : compiled.get(source, build)
}

/** Names the texts where it can, so that a store reads only their paths. */
export function regexPredicate(subject: Subject, regex: Regex): Predicate {
  return regex.texts === undefined ? matches(subject, regex.test) : isOneOf(subject, regex.texts)
}

function build(source: string): Regex {
  let program: Program | undefined
  const engine = (): Program => {
    program ??= compileOrRefuse(source)
    return program
  }
  const texts = exactTexts(source)
  if (texts !== undefined) return { source, texts, engine, test: (text) => texts.has(text) }
  const test = literalTest(source)
  if (test !== undefined) return { source, engine, test }
  const general = engine()
  return { source, engine, test: (text) => general.test(text) }
}

function compileOrRefuse(source: string): Program {
  try {
    return compileProgram(source)
  } catch (cause) {
    throw new InfluxError('invalid', messageOf(cause), { cause })
  }
}

const SPECIAL = new Set('\\.+*?()|[]{}^$')
const PUNCTUATION = /^[ -/:-@[-`{-~]$/

/** The alternatives of a pattern that has nothing but plain characters, escaped punctuation and `|`. */
function literalAlternatives(pattern: string): string[] | undefined {
  const alternatives = ['']
  for (let at = 0; at < pattern.length; at++) {
    const character = pattern[at]
    if (character === '|') alternatives.push('')
    else if (!SPECIAL.has(character)) alternatives[alternatives.length - 1] += character
    else if (character !== '\\' || !PUNCTUATION.test(pattern.charAt(at + 1))) return undefined
    else alternatives[alternatives.length - 1] += pattern[++at]
  }
  return alternatives
}

function exactTexts(source: string): Set<string> | undefined {
  const grouped = /^\^\((?:\?:)?(.*)\)\$$/s.exec(source)
  const body = grouped ?? /^\^(.*)\$$/s.exec(source)
  const alternatives = body === null ? undefined : literalAlternatives(body[1])
  if (alternatives === undefined || (grouped === null && alternatives.length > 1)) return undefined
  return new Set(alternatives)
}

function literalTest(source: string): Regex['test'] | undefined {
  if (source === '.*') return () => true
  const anchored = source.startsWith('^')
  const alternatives = literalAlternatives(anchored ? source.slice(1) : source)
  if (alternatives?.length !== 1) return undefined
  const [literal] = alternatives
  return anchored ? (text) => text.startsWith(literal) : (text) => text.includes(literal)
}

// Runs regular expressions on re2js. Unlike JavaScript's own, it takes Go's syntax, as InfluxDB does, and needs only
// linear time, so no pattern that a user sends can stall the process.
import { RE2JS } from 're2js'

/** A compiled regular expression. Positions count UTF-16 units. */
export interface Program {
  /** Of the groups that have a name. */
  readonly groupNumbers: ReadonlyMap<string, number>
  test(text: string): boolean
  /** The leftmost match that starts at `from` or later. */
  find(text: string, from: number): Match | undefined
}

export interface Match {
  readonly start: number
  readonly end: number
  /** Group 0 is the whole match. Empty for a group that took no part, or does not exist. */
  group(number: number): string
}

/** Each makes re2js search the rest of the pattern for the end of a named class. */
const MAX_CLASS_OPENINGS = 256

export function compileProgram(source: string): Program {
  if (source.split('[:').length - 1 > MAX_CLASS_OPENINGS) {
    throw new Error(`error parsing regexp: more than ${MAX_CLASS_OPENINGS} named classes`)
  }
  const compiled = RE2JS.compile(source)
  return {
    groupNumbers: new Map(Object.entries(compiled.namedGroups())),
    test: (text) => compiled.test(text),
    find(text, from): Match | undefined {
      const matcher = compiled.matcher(text)
      if (!matcher.find(from)) return undefined
      return {
        start: matcher.start(),
        end: matcher.end(),
        group: (number) => (number > matcher.groupCount() ? '' : (matcher.group(number) ?? '')),
      }
    },
  }
}

// re2js is 45 KB gzipped, so the browser's build takes regex-engine.browser.ts instead.
import { RE2JS } from 're2js'
import type { Match, Program } from './regex-program.js'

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

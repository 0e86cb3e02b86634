import type { RE2JS } from 're2js'

const FLUX_IMPORTS = /^[ \t]*import\s+"(?!regexp)[\w/]+"/gm
/** A literal has a slash. Flux's package, a literal in its AST and InfluxQL's parameter have the word. */
const SIGN_OF_A_REGEX = /\/|regex/i

let engine: typeof RE2JS | undefined

export async function prepareRegexEngine(...texts: readonly string[]): Promise<void> {
  if (engine === undefined && texts.some((text) => SIGN_OF_A_REGEX.test(text.replace(FLUX_IMPORTS, '')))) {
    engine = (await import('re2js')).RE2JS
  }
}

export function regexEngine(): typeof RE2JS {
  if (engine === undefined) throw new Error('the engine for regular expressions was not loaded')
  return engine
}

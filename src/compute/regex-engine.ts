// re2js is a third of what a page would download, so the browser's build takes regex-engine.browser.ts instead.
import { RE2JS } from 're2js'

/** Comes before parsing a query, with each text of the request that could hold a regular expression. */
export async function prepareRegexEngine(..._texts: readonly string[]): Promise<void> {}

export function regexEngine(): typeof RE2JS {
  return RE2JS
}

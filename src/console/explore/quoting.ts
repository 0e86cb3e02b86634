// Writes users' names into queries, so that they stay names.
import { fluxString } from '../../index.js'

export function inFlux(text: string): string {
  return String(fluxString(text))
}

const FLUX_NAME =
  /^(?!(?:and|or|not|import|package|return|option|builtin|testcase|if|then|else|exists)$)[a-z_]\w*$/i

/** What follows `r` to read a column: `.host`, or `["a b"]`. */
export function fluxMember(name: string): string {
  return FLUX_NAME.test(name) ? `.${name}` : `[${inFlux(name)}]`
}

/** A name takes double quotes, and a string single ones. */
export function inInfluxql(text: string, mark: '"' | "'" = '"'): string {
  return mark + text.replaceAll('\\', '\\\\').replaceAll(mark, `\\${mark}`).replaceAll('\n', '\\n') + mark
}

/** The text of a quoted string or name of either language. */
export function unquoted(literal: string): string {
  const escapes: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' }
  return literal.slice(1, -1).replace(/\\(.)/g, (_, escaped: string) => escapes[escaped] ?? escaped)
}

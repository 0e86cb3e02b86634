// Sorts failures by what the engine said, never by the name of a case.
import type { Fault } from './execute.js'

/** What exists only to test Flux itself: a look at its options and feature flags, and Go's seeded random numbers. */
const PRIVATE_HOOK = /\binternal\/((?:debug|gen|testutil)\.\w+) is not supported/

export function privateHookOf({ isError, text }: Fault): string | undefined {
  return isError ? PRIVATE_HOOK.exec(text)?.[1] : undefined
}

const OTHER_WORDS = 'the expected error, in other words'

export function causeOf({ isError, text }: Fault): string {
  // `testing.shouldError` reports the message that it could not match, and `testing.diff` marks rows.
  if (!isError) return text.includes(',_diff') ? 'other rows than expected' : OTHER_WORDS
  if (text.includes(' does not match ')) return OTHER_WORDS
  if (text.startsWith('compilation failed')) return 'syntax that we do not parse'
  const refusal = / is not supported: (.+)/.exec(text)
  return refusal ? `refused by name, since ${refusal[1]}` : 'an unexpected error'
}

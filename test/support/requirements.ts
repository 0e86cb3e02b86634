import { describe, test } from 'vitest'
import type { Requirement } from './programs.js'

// They have a file of their own, since a benchmark cannot import vitest.
export * from './programs.js'

/**
 * `describe`, unless something is missing: then the suite is skipped with a warning, or fails under `CI=true`.
 * `npm run test:quick` skips it in silence, whatever the machine has.
 */
export function describeWith(
  requirements: Requirement | readonly Requirement[],
  title: string,
  suite: () => void | Promise<void>,
): void {
  if (process.env.MODE === 'quick') {
    test.skip(title)
    return
  }
  const missing = [requirements].flat().flatMap(({ name, isMet }) => (isMet ? [] : name))
  if (missing.length === 0) {
    describe(title, suite)
    return
  }
  const reason = `"${title}" needs ${missing.join(' and ')}`
  test(title, (context) => {
    if (process.env.CI === 'true') throw new Error(`${reason}, and nothing may be skipped under CI=true`)
    process.stderr.write(`\n*** SKIPPED: ${reason} ***\n`)
    context.skip(reason)
  })
}

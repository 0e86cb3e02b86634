import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { describe, test } from 'vitest'

/** Something outside npm that a test needs. */
export interface Requirement {
  readonly name: string
  readonly isMet: boolean
}

export interface Program extends Requirement {
  /** Empty if it is missing. */
  readonly path: string
}

/** The first of these programs on the PATH. */
export function program(...names: string[]): Program {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)))
  const path = candidates.flatMap((file) => [file, `${file}.exe`, `${file}.cmd`]).find(existsSync) ?? ''
  return { name: names[0], isMet: path !== '', path }
}

export const JAVA = program('java')
export const MAVEN = program('mvn')
export const CHROMIUM = program('chromium', 'chromium-browser', 'google-chrome', 'chrome')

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

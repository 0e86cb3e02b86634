import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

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

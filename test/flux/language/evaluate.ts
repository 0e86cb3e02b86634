import { EXTRAS } from '../../../src/flux/extras/listing.js'
import { Context } from '../../../src/flux/interpreter/context.js'
import { runStatements } from '../../../src/flux/interpreter/program.js'
import type { Packages } from '../../../src/flux/library/define.js'
import { createLibrary } from '../../../src/flux/library/library.js'
import { display } from '../../../src/flux/library/values/display.js'
import type { Database } from '../../../src/model/database.js'
import { DEFAULT_LIMITS, type Limits } from '../../../src/model/limits.js'

/** 2024-03-15T12:00:00Z */
const NOW = 1_710_504_000_000_000_000n

interface Options {
  extern?: unknown
  limits?: Partial<Limits>
  signal?: AbortSignal
  packages?: Packages
}

/** Runs a program that reads no data, and gives the value of its last statement. */
export async function run(query: string, { extern, limits, signal, packages = {} }: Options = {}) {
  const environment = {
    database: {} as Database,
    limits: { ...DEFAULT_LIMITS, ...limits },
    signal,
    orgId: async () => '',
    orgName: '',
  }
  const context = new Context(environment, NOW)
  return { value: await runStatements({ query, extern }, createLibrary(EXTRAS, packages), context), context }
}

/** The last statement's value as `display()` shows it, on one line. */
export async function shown(query: string, options?: Options) {
  const { value, context } = await run(query, options)
  return display(value, context)
    .replace(/, ?\n */g, ', ')
    .replace(/\n */g, '')
}

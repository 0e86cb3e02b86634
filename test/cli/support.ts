import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { afterAll, vi } from 'vitest'
import { createProgram } from '../../src/cli/program.js'
import { messageOf } from '../../src/model/errors.js'

// Each command that prints leaves its listeners there, and a process usually runs just one.
process.stdout.setMaxListeners(0)

/** Runs the command in this process. `error` is what it would end with, and empty after a success. */
export async function run(...args: string[]) {
  const result = { out: '', warnings: '', error: '' }
  const spies = [
    vi.spyOn(console, 'log').mockImplementation((line) => {
      result.out += `${line}\n`
    }),
    vi.spyOn(console, 'error').mockImplementation((line) => {
      result.warnings += `${line}\n`
    }),
    vi.spyOn(process.stdout, 'write').mockImplementation((text) => {
      result.out += Buffer.from(text).toString()
      return true
    }),
  ]
  try {
    await createProgram().parseAsync(args, { from: 'user' })
  } catch (error) {
    result.error = messageOf(error)
  } finally {
    for (const spy of spies) spy.mockRestore()
  }
  return result
}

/** What it printed; a failure is thrown. */
export async function succeed(...args: string[]) {
  const { out, error } = await run(...args)
  if (error) throw new Error(`${out}${error}`)
  return out
}

/** Files and stores that go with the enclosing suite. */
export function useScratch() {
  const folder = mkdtempSync(join(tmpdir(), 'cli-'))
  afterAll(() => rmSync(folder, { recursive: true, force: true }))
  let count = 0
  const path = (name: string) => join(folder, `${++count}-${name}`)
  return {
    path,
    newStore: () => `sqlite:${path('store.sqlite')}`,
    file(name: string, content: string | Uint8Array) {
      const file = path(name)
      writeFileSync(file, content)
      return file
    },
  }
}

export function exported(store: string, bucket: string) {
  return succeed('export', '--store', store, '--bucket', bucket)
}

export function text(...lines: string[]) {
  return `${lines.join('\n')}\n`
}

// Runs another project's tests with Mocha, which is installed beside this file on first use.
import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { run } from '../../test/support/built-package.js'

const TOOLS = fileURLToPath(new URL('.', import.meta.url))
const MOCHA = join(TOOLS, 'node_modules/mocha/bin/mocha.js')

export interface SuiteResult {
  readonly files: number
  readonly tests: number
  readonly passed: number
  readonly failures: readonly string[]
}

export async function runMocha(
  cwd: string,
  files: readonly string[],
  output: string,
  env: Readonly<Record<string, string>> = {},
): Promise<SuiteResult> {
  if (!existsSync(MOCHA)) await run('npm', ['ci', '--ignore-scripts', '--prefer-offline'], { cwd: TOOLS })
  const flags = [
    '--exit',
    '--timeout',
    '20000',
    '--reporter',
    'json',
    '--reporter-option',
    `output=${output}`,
  ]
  const mocha = async (...more: string[]) => {
    // The tests read their fixtures relative to the package. Mocha's exit code only counts the failures.
    await run(process.execPath, [MOCHA, ...flags, ...more, ...files], {
      cwd,
      env: { ...process.env, ...env, NODE_PATH: join(TOOLS, 'node_modules') },
    }).catch((error) => {
      if (!existsSync(output)) throw error
    })
    return JSON.parse(readFileSync(output, 'utf8'))
  }
  const { stats, failures } = await mocha()
  // A failed hook keeps its tests from being counted.
  const tests = failures.length > 0 ? (await mocha('--dry-run')).stats.tests : stats.tests
  return {
    files: files.length,
    tests,
    passed: stats.passes,
    failures: failures.map(
      (test: { fullTitle: string; err: Error }) => `${test.fullTitle}: ${test.err.message}`,
    ),
  }
}

export function report(title: string, { files, tests, passed, failures }: SuiteResult): void {
  console.log(`${title}: ${passed} of ${tests} pass, in ${files} files`)
  for (const failure of failures) console.log(`  FAILED ${failure}`)
}

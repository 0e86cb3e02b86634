// Runs the tests that need nothing but Node: `npm run test:quick`. With names, as in `npm run test:quick -- flux`, it
// runs only those folders of test/. Any other argument, such as a file or `-t PATTERN`, goes to vitest as it is.
import { spawnSync } from 'node:child_process'
import { readdirSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

/**
 * These build the package, start processes, flood a gateway, wait for its background work, or race many writers. They
 * run only if they are asked for.
 */
const SLOW = [
  'test/{alerts,cli,console,examples,faults,limits,logins,mirror,package,pipes,server,tasks}/**',
  'test/tree/property.test.ts',
  'compat-tests/{alerts,network}/**',
]

const vitest = join(dirname(createRequire(import.meta.url).resolve('vitest/package.json')), 'vitest.mjs')
const folders = readdirSync(new URL('../test', import.meta.url))

// Vitest takes a name for any part of a path, and would find `flux` in `influxql`.
const args = process.argv.slice(2).map((arg) => (folders.includes(arg) ? `test/${arg}/` : arg))
if (!args.some((arg) => arg.includes('/'))) args.push(...SLOW.map((files) => `--exclude=${files}`))

const { status } = spawnSync(process.execPath, [vitest, 'run', '--mode=quick', ...args], { stdio: 'inherit' })
process.exitCode = status ?? 1

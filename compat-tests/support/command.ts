// The command line and the report that `compat:flux` and `compat:influxql` share.
import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { Command } from 'commander'
import { IN_MEMORY } from './target.js'

export interface Settings {
  readonly checkout: string
  readonly store: string
  readonly only: RegExp
  readonly verbose: boolean
}

/** `folder` is where the checkout of `repository` keeps its tests. */
export function readSettings(script: string, repository: string, folder: string): Settings {
  const command = new Command(`npm run ${script} --`)
    .argument('<checkout>', `a checkout of ${repository}, which is only read`)
    .option('--store <url>', 'the store to run on', IN_MEMORY)
    .option('--only <pattern>', 'run only the cases whose titles match', '')
    .option('--verbose', 'print what went wrong in each case', false)
    .showHelpAfterError()
    .parse()
  const { store, only, verbose } = command.opts<{ store: string; only: string; verbose: boolean }>()
  const checkout = resolve(process.env.INIT_CWD ?? '', command.args[0])
  if (!existsSync(join(checkout, folder))) command.error(`${checkout} has no folder ${folder}`)
  return { checkout, store, only: new RegExp(only), verbose }
}

export interface Remainder {
  readonly title: string
  readonly cause: string
  readonly detail?: string
}

export function printByCause(heading: string, cases: readonly Remainder[], verbose: boolean): void {
  for (const cause of new Set(cases.map(({ cause }) => cause).sort())) {
    const alike = cases.filter((other) => other.cause === cause)
    console.log(`  ${heading}, ${alike.length}: ${cause}`)
    for (const { title, detail } of alike) {
      console.log(`    ${title}`)
      if (verbose && detail) console.log(detail.trimEnd().replace(/^/gm, '      '))
    }
  }
}

export function share(passed: number, total: number): string {
  return `${passed} of ${total} (${((100 * passed) / Math.max(total, 1)).toFixed(1)}%)`
}

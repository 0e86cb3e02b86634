// npm run compat:flux -- DIR
// Runs the `*_test.flux` files of a checkout of influxdata/flux, in both ways that InfluxData runs them.
import { join } from 'node:path'
import { printByCause, type Remainder, readSettings, share } from '../support/command.js'
import { startTarget } from '../support/target.js'
import { type FluxCase, readCases } from './cases.js'
import { causeOf, privateHookOf } from './causes.js'
import { runInMemory, runThroughStorage } from './execute.js'

const FOLDER = 'stdlib'
const REQUIRED_SHARE = 0.98

const { checkout, store, only, verbose } = readSettings('compat:flux', 'influxdata/flux v0.200.0', FOLDER)
const found = readCases(join(checkout, FOLDER)).filter(({ title }) => only.test(title))
const cases = found.filter(({ tags }) => tags.length === 0)
console.log(`${found.length} cases, of which ${found.length - cases.length} are skipped by their tags`)
const counting = cases.filter(({ countsRules }) => countsRules).length
console.log(`${counting} are checked for their data only, and not for which of Flux's planner rules ran`)

const target = await startTarget(store)

async function runAll(heading: string, some: readonly FluxCase[], run: typeof runInMemory): Promise<void> {
  const [failed, leftOut]: Remainder[][] = [[], []]
  for (const testCase of some) {
    const fault = await run(target, testCase)
    if (fault === undefined) continue
    const hook = privateHookOf(fault)
    if (hook) leftOut.push({ title: testCase.title, cause: `needs the private hook ${hook}` })
    else failed.push({ title: testCase.title, cause: causeOf(fault), detail: fault.text })
  }
  const total = some.length - leftOut.length
  console.log(`\n${heading}: ${share(total - failed.length, total)} pass, and ${leftOut.length} are left out`)
  printByCause('Failed', failed, verbose)
  printByCause('Left out', leftOut, verbose)
  if (failed.length > total * (1 - REQUIRED_SHARE)) process.exitCode = 1
}

try {
  await runAll('In memory', cases, runInMemory)
  // For the other cases, the two ways are the same.
  const loading = cases.filter(({ statements }) => /\btesting\.load\b/.test(statements))
  await runAll('Through storage', loading, runThroughStorage)
} finally {
  await target.close()
}

// npm run compat:influxql -- DIR
// Runs the InfluxQL server tests of a checkout of influxdata/influxdb. Nothing of it is built, and Go is not needed.
import { join } from 'node:path'
import { printByCause, type Remainder, readSettings, share } from '../support/command.js'
import { play, UNEXPLAINED } from './execute.js'
import { readGoldenFiles } from './golden-files.js'
import { readServerTests } from './server-tests.js'

const SERVER_TESTS = 'influxql/v1tests'
const GOLDEN_FILES = 'influxql/v1validation/goldenfiles'

const { checkout, store, only, verbose } = readSettings(
  'compat:influxql',
  'influxdata/influxdb v2.9.1',
  SERVER_TESTS,
)
const scenarios = [
  ...readServerTests(join(checkout, SERVER_TESTS)),
  ...readGoldenFiles(join(checkout, GOLDEN_FILES)),
]

const [failed, leftOut]: Remainder[][] = [[], []]
let total = 0
for (const scenario of scenarios.filter(({ title }) => only.test(title))) {
  if (scenario.obstacle) leftOut.push({ title: scenario.title, cause: scenario.obstacle })
  else {
    total += scenario.actions.filter(({ kind }) => kind === 'check').length
    failed.push(...(await play(scenario, store)))
  }
}
console.log(`${share(total - failed.length, total)} queries agree, and ${leftOut.length} tests are left out`)
printByCause('Differs', failed, verbose)
printByCause('Left out', leftOut, verbose)
if (total === 0 || failed.some(({ cause }) => cause === UNEXPLAINED)) process.exitCode = 1

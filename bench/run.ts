// The command `npm run bench`. It builds the package, starts IoTDB and the gateway, and runs the chosen parts. Tables go
// to standard output, and everything else to standard error.

import { execFileSync } from 'node:child_process'
import { existsSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { Command, Option } from 'commander'
import { startIotdb } from '../scripts/iotdb/launcher.js'
import { ORG, spawnGateway, TOKEN } from '../test/support/gateway.js'
import { Alone } from './alone/alone.js'
import { compareBusy } from './busy.js'
import { chart } from './chart.js'
import { Contest } from './contest.js'
import { type RunningGateway, reportImport, reportMemory } from './footprint.js'
import { compareGateway, warmIngest } from './gateway.js'
import { compareGrowth } from './growth.js'
import { reportLive } from './live.js'
import { BRIEF_PACE, FULL_PACE } from './measure.js'
import { printComparisons, type Table } from './report.js'
import { compareSdk } from './sdk.js'
import { Server } from './server.js'
import { compareShapes } from './shapes.js'
import { compareTasks } from './tasks.js'
import { compareTsbs, GENERATORS, TSBS_SIZE } from './tsbs.js'
import { type Size, USUAL, WIDE } from './workload.js'

const PARTS = [
  'usual',
  'busy',
  'growth',
  'shapes',
  'tsbs',
  'sdk',
  'wide',
  'tenfold',
  'tasks',
  'live',
  'memory',
  'import',
] as const
const DEFAULT_PARTS = PARTS.filter((name) => !['tenfold', 'tasks', 'live'].includes(name))
const BUILT_COMMAND = [fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))]
/** A round of reclaiming would fall on whichever task runs after ten minutes. */
const GATEWAY_FLAGS = ['--reclaim-seconds', '0']

const FULL_SIZES = {
  usual: USUAL,
  wide: WIDE,
  growth: { hosts: 100, steps: 360 },
  shapes: 1,
  tsbs: TSBS_SIZE,
  tasks: { tasks: 1000, everySeconds: 60, rounds: 2, idleSeconds: 20 },
  live: { viewers: 200, rounds: 20, restSeconds: 1, idleSeconds: 10, settleSeconds: 16 },
  memory: { series: 100_000, askMs: 3000 },
}
const BRIEF_SIZES: typeof FULL_SIZES = {
  usual: { hosts: 20, steps: 60 },
  wide: { hosts: 200, steps: 3 },
  growth: { hosts: 10, steps: 20 },
  shapes: 0.02,
  tsbs: { hosts: 32, interval: '1h' },
  tasks: { tasks: 10, everySeconds: 2, rounds: 1, idleSeconds: 1 },
  live: { viewers: 5, rounds: 1, restSeconds: 0, idleSeconds: 1, settleSeconds: 0 },
  memory: { series: 1000, askMs: 200 },
}

const program = new Command('npm run bench --')
  .description(
    'Compares the built gateway and SDK on IoTDB with an InfluxDB 2.x. HOSTS and STEPS change the usual size.',
  )
  .argument(
    '<url>',
    'the InfluxDB to compare with; buckets named bench_… are created there and dropped again',
  )
  .addOption(new Option('--token <token>', 'its token').env('INFLUX_TOKEN').default(TOKEN))
  .addOption(new Option('--org <name>', 'its organization').env('INFLUX_ORG').default(ORG))
  .option('--store <url>', 'our store (default: start a local IoTDB with Raft, and use its root.influx)')
  .addOption(
    new Option(
      '--wal-mode <mode>',
      'start that IoTDB with its default protocol and this log mode, and not Raft',
    )
      .choices(['SYNC', 'ASYNC'])
      .conflicts('store'),
  )
  .addOption(new Option('--only <parts...>').choices(PARTS).default(DEFAULT_PARTS))
  .option('--tsbs <folder>', `where timescale/tsbs's ${Object.values(GENERATORS).join(' and ')} are`)
  .option('--cold', 'do not warm the servers up, and so do not time IoTDB alone')
  .option('--brief', 'tiny sizes and short times, to try the benchmark itself')
  .option('--chart <file>', "draw each table's headline as SVG")
  .parse()
const options = program.opts()
for (const generator of options.tsbs ? Object.values(GENERATORS) : []) {
  if (!existsSync(join(options.tsbs, generator))) program.error(`error: ${options.tsbs} has no ${generator}`)
}
const sizes = options.brief ? BRIEF_SIZES : FULL_SIZES
const pace = { ...(options.brief ? BRIEF_PACE : FULL_PACE), ...(options.cold && { warmMs: 0 }) }
const usual: Size = {
  hosts: Number(process.env.HOSTS ?? sizes.usual.hosts),
  steps: Number(process.env.STEPS ?? sizes.usual.steps),
}

execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' })
const iotdb = options.store ? undefined : await startIotdb({ walMode: options.walMode })
const storeUrl: string = options.store ?? `${iotdb?.url}/root.influx`

async function startGateway(store = storeUrl): Promise<RunningGateway> {
  const { url, child, close } = await spawnGateway(store, { command: BUILT_COMMAND, flags: GATEWAY_FLAGS })
  const processes = { IoTDB: iotdb?.dataNodes[0].processId(), Gateway: child.pid }
  return { server: new Server(url, TOKEN, ORG, processes), processId: child.pid ?? 0, close }
}

/** Prints the part's tables, and returns those that compare us with the peer. */
async function runPart(name: (typeof PARTS)[number], contest: Contest): Promise<Table[]> {
  const printed = (tables: Table[]): Table[] => {
    for (const table of tables) printComparisons(table)
    return tables
  }
  const compareAt = async (size: Size): Promise<Table[]> => {
    await warmIngest(contest, usual)
    return printed(await compareGateway(contest, size))
  }
  switch (name) {
    case 'usual':
      return compareAt(usual)
    case 'wide':
      return compareAt(sizes.wide)
    case 'tenfold':
      return compareAt({ ...usual, steps: usual.steps * 10 })
    case 'busy':
      return printed(await compareBusy(contest, usual))
    case 'growth':
      return compareGrowth(contest, sizes.growth)
    case 'shapes':
      return printed(await compareShapes(contest, sizes.shapes))
    case 'sdk':
      return printed(await compareSdk(contest, storeUrl, usual))
    case 'tsbs':
      if (options.tsbs) return printed(await compareTsbs(contest, options.tsbs, sizes.tsbs))
      console.error('Skipping tsbs, which needs --tsbs FOLDER.')
      return []
    case 'tasks':
      return printed(await compareTasks(contest, sizes.tasks))
    case 'live':
      await reportLive(contest.ours, usual, sizes.live)
      return []
    case 'memory':
      await reportMemory(contest.ours, startGateway, { usual, ...sizes.memory })
      return []
    case 'import':
      reportImport()
      return []
  }
}

let gateway: RunningGateway | undefined
let alone: Alone | undefined
try {
  gateway = await startGateway()
  // Recording and replaying would warm IoTDB.
  alone = options.cold ? undefined : await Alone.start(storeUrl, startGateway)
  const contest = new Contest(
    gateway.server,
    new Server(program.args[0], options.token, options.org),
    pace,
    alone,
  )
  const tables: Table[] = []
  for (const name of PARTS.filter((part) => options.only.includes(part))) {
    const began = performance.now()
    tables.push(...(await runPart(name, contest)))
    console.error(`\n${name} took ${((performance.now() - began) / 1000).toFixed(0)} s.`)
  }
  if (options.chart) writeFileSync(options.chart, chart(tables))
  if (tables.some(({ rows }) => rows.some(({ flaw }) => flaw === 'answers differ'))) {
    console.error("Some answers differ from the peer's: see the marked rows.")
    process.exitCode = 1
  }
} finally {
  await alone?.close()
  await gateway?.close()
  await iotdb?.stop()
}

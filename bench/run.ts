import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { Command, Option } from 'commander'
import { startIotdb } from '../scripts/iotdb/launcher.js'
import { ORG, spawnGateway, TOKEN } from '../test/support/gateway.js'
import { chart } from './chart.js'
import { type RunningGateway, reportImport, reportMemory } from './footprint.js'
import { compareGateway, reportGateway, type Sides, warmUp } from './gateway.js'
import { report } from './measure.js'
import { compareSdk } from './sdk.js'
import { Server } from './server.js'
import { type Size, USUAL, WIDE } from './workload.js'

const PARTS = ['usual', 'wide', 'tenfold', 'sdk', 'memory', 'import'] as const
const BUILT_COMMAND = [fileURLToPath(new URL('../dist/cli/main.js', import.meta.url))]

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
  .option('--store <url>', 'our store (default: start a local IoTDB)')
  .addOption(new Option('--only <parts...>').choices(PARTS).default(PARTS))
  .option('--cold', 'do not warm the servers up first')
  .option('--chart <file>', 'draw the usual size as SVG')
  .parse()
const options = program.opts()
const usual: Size = {
  hosts: Number(process.env.HOSTS ?? USUAL.hosts),
  steps: Number(process.env.STEPS ?? USUAL.steps),
}

execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' })
const iotdb = options.store ? undefined : await startIotdb()
const storeUrl: string = options.store ?? iotdb?.url

async function startGateway(): Promise<RunningGateway> {
  const { url, child, close } = await spawnGateway(storeUrl, { command: BUILT_COMMAND })
  const processes = { IoTDB: iotdb?.dataNodes[0].processId(), Gateway: child.pid }
  return { server: new Server(url, TOKEN, ORG, processes), processId: child.pid ?? 0, close }
}

const gateway = await startGateway()
const sides: Sides = { ours: gateway.server, peer: new Server(program.args[0], options.token, options.org) }

async function compareAt(size: Size): ReturnType<typeof compareGateway> {
  const results = await compareGateway(sides, size)
  reportGateway(size, results)
  return results
}

const parts: Record<(typeof PARTS)[number], () => unknown> = {
  async usual() {
    const { ingest, ...queries } = await compareAt(usual)
    if (options.chart) writeFileSync(options.chart, chart({ Ingest: ingest, ...queries }))
  },
  wide: () => compareAt(WIDE),
  tenfold: () => compareAt({ ...usual, steps: usual.steps * 10 }),
  async sdk() {
    const [ingest, ...queries] = await compareSdk(sides, storeUrl)
    report('SDK, ingest', [ingest])
    report('SDK, collectRows', queries, { withMean: true })
  },
  memory: () => reportMemory(startGateway),
  import: reportImport,
}

try {
  if (!options.cold) await warmUp(sides, USUAL)
  for (const name of PARTS) if (options.only.includes(name)) await parts[name]()
} finally {
  await gateway.close()
  await iotdb?.stop()
}
